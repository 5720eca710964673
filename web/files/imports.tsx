import { Cookie, Rss, Trash2 } from "lucide-preact"
import type { VNode } from "preact"
import { SeedheadImports } from "../../client/index.ts"
import type { Feed } from "../../protocol/imports/api.ts"
import { formatCount } from "../format.ts"
import type { Account } from "../state/account.ts"
import { toastFailure } from "../state/toasts.ts"
import { Action } from "../ui/buttons.tsx"
import { Moment } from "../ui/data.tsx"
import { ask, openDialog } from "../ui/dialog.tsx"
import { Check, Field, Form, type Values } from "../ui/forms.tsx"
import { useLoad } from "../ui/loading.ts"
import { Badge, Empty, Loaded, Note } from "../ui/states.tsx"
import { chooseFiles } from "../uploads/drop-zone.tsx"

const TONES = { imported: "good", pending: "warn", failed: "bad", skipped: undefined } as const

export function Imports({ account }: { account: Account }): VNode {
  const imports = new SeedheadImports(account.client)
  const load = useLoad(
    () => imports.feeds(),
    [],
    (feeds) => feeds.some(({ checking, pending }) => checking || pending > 0),
  )
  const add = async ({ url = "", backlog, hidden }: Values, form: HTMLFormElement): Promise<void> => {
    await imports.addFeed({ url, backlog: !!backlog, visibility: hidden ? "private" : undefined })
    form.reset()
    load.reload()
  }
  return (
    <>
      <div class="columns">
        <section class="card stack">
          <h2>Follow a feed</h2>
          <Form submit="Add the feed" onSubmit={add}>
            <Field
              label="RSS, Atom or podcast address"
              name="url"
              placeholder="https://example.com/feed.xml"
              required
            />
            <Check name="backlog" label="Import what it holds today" checked />
            <Check name="hidden" label="Keep its files private" />
          </Form>
        </section>
        <Jars imports={imports} />
      </div>
      <Loaded load={load}>
        {(feeds) =>
          feeds.length > 0 ? (
            <ul class="card plain divided">
              {feeds.map((feed) => (
                <FeedRow key={feed.id} feed={feed} imports={imports} onChange={load.reload} />
              ))}
            </ul>
          ) : (
            <Empty icon={Rss} title="No feeds yet">
              Each day, a feed's new episodes land in your library.
            </Empty>
          )
        }
      </Loaded>
    </>
  )
}

function FeedRow({ feed, imports, onChange }: { feed: Feed; imports: SeedheadImports; onChange(): void }): VNode {
  const { id, checked, checking, error, imported, pending, failed } = feed
  const title = feed.title ?? new URL(feed.url).host
  const remove = (): void =>
    ask(
      "Stop following?",
      { submit: "Stop", danger: true, onSubmit: () => imports.removeFeed(id).then(onChange) },
      <p>The files from {title} stay in your library.</p>,
    )
  return (
    <li class="stack tight">
      <div class="row apart">
        <div class="grow">
          <strong class="clip">{title}</strong>
          <div class="row small muted">
            <span>
              {formatCount(imported)} imported ·{" "}
              {checking || !checked ? (
                "being read"
              ) : (
                <>
                  read <Moment time={checked} />
                </>
              )}
            </span>
            {pending > 0 && <Badge tone="warn">{pending} to come</Badge>}
            {failed > 0 && <Badge tone="bad">{failed} failed</Badge>}
          </div>
        </div>
        <div class="row single">
          <Action
            class="small"
            label="Items"
            of={`of ${title}`}
            onClick={() => openDialog(title, <Items id={id} imports={imports} />)}
          />
          <Action class="small" label="Read now" of={title} onClick={() => imports.runFeed(id).then(onChange)} />
          <Action class="quiet icon small danger" icon={Trash2} label="Stop following" of={title} onClick={remove} />
        </div>
      </div>
      {error && <Note tone="bad">{error}</Note>}
    </li>
  )
}

function Items({ id, imports }: { id: string; imports: SeedheadImports }): VNode {
  return (
    <Loaded load={useLoad(() => imports.feed(id), [id])}>
      {({ items }) => (
        <ul class="plain divided">
          {items.length === 0 && <li class="muted">No enclosure has been found in it.</li>}
          {items.map(({ title, state, sha256, error }, index) => (
            <li key={index} class="row apart single">
              <div>
                {sha256 ? <a href={`/watch/${sha256}`}>{title ?? "Untitled"}</a> : (title ?? "Untitled")}
                <p class="small muted">{error}</p>
              </div>
              <Badge tone={TONES[state]}>{state}</Badge>
            </li>
          ))}
        </ul>
      )}
    </Loaded>
  )
}

function Jars({ imports }: { imports: SeedheadImports }): VNode {
  const load = useLoad(() => imports.jars(), [])
  const store = ([file]: File[]): void => {
    file
      ?.arrayBuffer()
      .then((bytes) => imports.storeCookies(new Uint8Array(bytes)))
      .then(load.reload, toastFailure)
  }
  return (
    <section class="card stack">
      <h2>Feeds behind a login</h2>
      <p class="small muted">
        Export one site's cookies as a Netscape cookies.txt file. It is kept encrypted and sent only to that site, and
        what it fetches is private.
      </p>
      <Loaded load={load}>
        {(jars) =>
          jars.map(({ domain, cookies }) => (
            <div key={domain} class="row apart single">
              <span class="clip">
                {domain} <span class="small muted">{formatCount(cookies, "cookie")}</span>
              </span>
              <Action
                class="quiet icon small danger"
                icon={Trash2}
                label="Delete the cookies"
                of={`of ${domain}`}
                onClick={() => imports.removeCookies(domain).then(load.reload)}
              />
            </div>
          ))
        }
      </Loaded>
      <div class="row">
        <Action icon={Cookie} label="Choose a cookie file" onClick={() => chooseFiles(store)} />
      </div>
    </section>
  )
}
