import type { VNode } from "preact"
import { hasStatus } from "../../client/errors.ts"
import type { FileInfo, Seedhead } from "../../client/index.ts"
import type { Announcement } from "../../protocol/announcement/api.ts"
import { Action } from "../ui/buttons.tsx"
import { Field, Form, type Values } from "../ui/forms.tsx"
import { useLoad } from "../ui/loading.ts"
import { Badge, Loaded, Note } from "../ui/states.tsx"

const KINDS: Record<number, string> = { 1063: "File", 20: "Picture", 21: "Video", 22: "Short video", 2003: "Torrent" }
const TONES = { accepted: "good", pending: "warn", refused: "bad", dropped: "bad" } as const

function isOnItsWay(status: Announcement | null): boolean {
  return (
    status?.state === "waiting" ||
    !!status?.events.some(({ relays }) => relays.some(({ state }) => state === "pending"))
  )
}

export function Announce({ file: { sha256, name }, client }: { file: FileInfo; client: Seedhead }): VNode {
  const current = (signal: AbortSignal): Promise<Announcement | null> =>
    client.announcement(sha256, { signal }).catch((error) => (hasStatus(error, 404) ? null : Promise.reject(error)))
  const load = useLoad(current, [sha256], isOnItsWay)
  const publish = ({ title = "", description, tags = "" }: Values): Promise<void> =>
    client
      .announce(sha256, { title, description: description || undefined, tags: tags.match(/[^\s,]+/g) ?? [] })
      .then(load.reload)
  return (
    <Loaded load={load}>
      {(status) =>
        status ? (
          <>
            <Status status={status} />
            <div class="row end">
              <Action class="danger" label="Withdraw" onClick={() => client.withdraw(sha256).then(load.reload)} />
            </div>
          </>
        ) : (
          <Form submit="Announce" onSubmit={publish}>
            <p class="muted">
              The server publishes this file on Nostr and names you as its uploader. Other relays may keep it for good.
            </p>
            <Field label="Title" name="title" value={name?.replace(/\.\w{1,5}$/, "")} required />
            <Field label="Description" name="description" rows={3} />
            <Field label="Hashtags" name="tags" placeholder="travel, music" />
          </Form>
        )
      }
    </Loaded>
  )
}

function Status({ status }: { status: Announcement }): VNode {
  if (status.state === "waiting") return <Note>It will be published as soon as its stream and torrent are ready.</Note>
  const sendings = status.events.flatMap(({ id, kind, relays }) => relays.map((relay) => ({ id, kind, ...relay })))
  return (
    <ul class="plain divided">
      {sendings.map(({ id, kind, url, state, message }) => (
        <li key={id + url} class="row apart single">
          <div>
            <strong>{KINDS[kind]} event</strong>
            <p class="small muted">
              {url} {message}
            </p>
          </div>
          <Badge tone={TONES[state]}>{state}</Badge>
        </li>
      ))}
    </ul>
  )
}
