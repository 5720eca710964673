import type { VNode } from "preact"
import type { About } from "../../protocol/about.ts"
import { formatPeriod, formatSize, npubOf, shortKey } from "../format.ts"
import { account, restoring } from "../state/account.ts"
import { aboutServer } from "../state/server.ts"
import { CopyField } from "../ui/buttons.tsx"
import { Facts } from "../ui/data.tsx"
import { useLoad } from "../ui/loading.ts"
import { useTitle } from "../ui/navigation.tsx"
import { Loaded, Note } from "../ui/states.tsx"
import { DropZone } from "../uploads/drop-zone.tsx"
import { UploadList } from "../uploads/upload-list.tsx"

const WHO = { open: "Anyone with a key", members: "Members", friends: "Members, and those they follow" }
const ANNOUNCED: Record<number, string> = {
  1063: "files",
  20: "pictures",
  21: "videos",
  22: "videos",
  2003: "torrents",
}

export function Home(): VNode {
  useTitle("")
  const about = useLoad(aboutServer, [])
  const profile = account.value?.profile
  return (
    <div class="stack loose">
      <div class="hero">
        <div class="stack">
          <h1>Upload once. Play it anywhere on Nostr.</h1>
          <p class="lead">
            {about.value?.description ??
              "A file goes in at any size. It comes out as a link, a stream that adapts to the viewer, a torrent and, if you ask, a Nostr event."}
          </p>
          {about.value?.access === "members" && !profile?.member && !restoring.value && (
            <Note tone={profile && "warn"}>
              Only members can upload here. To join, {profile ? "send" : "sign in and send"} the operator your public
              key, which is under Account.
            </Note>
          )}
        </div>
        <DropZone />
      </div>
      <UploadList />
      <Loaded load={about}>
        {(server) => (
          <div class="columns">
            <ClientSteps server={server} />
            <Rules server={server} />
          </div>
        )}
      </Loaded>
    </div>
  )
}

function ClientSteps({ server }: { server: About }): VNode {
  return (
    <section class="card stack">
      <h2>Use it from your Nostr app</h2>
      <ol class="steps">
        <li>In the app's settings, find “Media servers” or “Blossom”.</li>
        <li>Add the media server below, and move it to the top.</li>
        <li>
          Post a picture. It will be under <a href="/files">Files</a>, when you sign in with the same key.
        </li>
      </ol>
      <CopyField label="Media server" value={server.url} />
      <CopyField label="Relay" value={server.relay} />
    </section>
  )
}

function retentionOf({ rule, type, period }: About["retention"][number]): [string, string] {
  const span = period === null ? "For ever" : formatPeriod(period)
  const labels = {
    age: "Files are kept",
    type: `${type} is kept`,
    idle: "Unread files go after",
    inactive: "Absent users' files go after",
    "max-age": "Nothing is kept past",
  }
  return [labels[rule], span]
}

function Rules({ server }: { server: About }): VNode {
  const { limits, retention, operator } = server
  const announced = [...new Set(server.announces.map((kind) => ANNOUNCED[kind]))].join(", ")
  const kept: [string, string][] =
    retention.length > 0 ? retention.map(retentionOf) : [["Files are kept", "Until you delete them"]]
  return (
    <section class="card stack tight">
      <h2>Limits and rules of {server.name}</h2>
      <Facts
        facts={[
          ["Who may upload", WHO[server.access]],
          ["Storage for each key", formatSize(limits.quota)],
          ["Largest file", formatSize(limits.blob)],
          ...kept,
          ["Public files", "Open to anyone who has the link"],
          ["Announced on Nostr", announced ? `All public ${announced}` : "Only when you ask"],
          ["Torrents", `From ${formatSize(limits.torrentFrom)}, or on request`],
          [
            "Operator",
            operator ? (
              <a class="mono" href={`nostr:${npubOf(operator)}`}>
                {shortKey(operator)}
              </a>
            ) : undefined,
          ],
        ]}
      />
    </section>
  )
}
