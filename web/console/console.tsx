import { Copy, Pause, Play, Radio } from "lucide-preact"
import type { VNode } from "preact"
import { useEffect, useRef, useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import type { Filter } from "../../client/social/index.ts"
import type { NostrEvent } from "../../protocol/event.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { useEvents, useNames } from "../state/events.ts"
import { social } from "../state/social.ts"
import { Action, copy } from "../ui/buttons.tsx"
import { Author, Moment } from "../ui/data.tsx"
import { Field, Form, type Values } from "../ui/forms.tsx"
import { useTitle } from "../ui/navigation.tsx"
import { Badge, Empty, Loading, Note } from "../ui/states.tsx"
import { FIELDS, filterOf } from "./filter.ts"

const KINDS: Record<number, string> = {
  0: "Profile",
  1: "Note",
  3: "Follows",
  5: "Deletion",
  6: "Repost",
  7: "Reaction",
  17: "Like",
  20: "Picture",
  21: "Video",
  22: "Short video",
  40: "Channel",
  42: "Chat",
  1063: "File",
  1111: "Comment",
  2003: "Torrent",
  10002: "Relays",
  10063: "Media servers",
  30005: "Playlist",
  30023: "Article",
}

const STATUSES = {
  connecting: ["warn", "Connecting"],
  open: ["good", "Live"],
  closed: ["bad", "Disconnected"],
} as const

/** The filter is in the address, so that a view can be bookmarked. */
export function Console(): VNode {
  useTitle("Console")
  const { query, url, route } = useLocation()
  const fields = useRef<HTMLDivElement>(null)
  useEffect(() => fields.current?.querySelector("form")?.reset(), [url])
  const apply = (values: Values): void => {
    filterOf(values)
    const search = new URLSearchParams(FIELDS.flatMap((name) => (values[name] ? [[name, values[name]]] : [])))
    route(search.size > 0 ? `/console?${search}` : "/console", true)
  }
  let feed: VNode
  try {
    feed = <Feed key={url} filter={filterOf(query)} />
  } catch (error) {
    feed = <Note tone="bad">{messageOf(error)}</Note>
  }
  return (
    <div class="stack">
      <div class="stack tight">
        <h1>Relay console</h1>
        <p class="muted">The events on this server's relay, as they arrive.</p>
      </div>
      <div class="card" ref={fields}>
        <Form inline submit="Filter" onSubmit={apply}>
          <Field class="grow narrow" label="Kinds" name="kinds" value={query.kinds} placeholder="1, 21" />
          <Field class="grow narrow" label="Authors" name="authors" value={query.authors} placeholder="npub1…" />
          <Field class="grow narrow" label="Tag" name="tag" value={query.tag} placeholder="#nostr, or x:…" />
          <Field class="grow narrow" label="Geohash" name="geohash" value={query.geohash} placeholder="u09t" />
        </Form>
      </div>
      {feed}
    </div>
  )
}

function Feed({ filter }: { filter: Filter }): VNode {
  const [status, setStatus] = useState<keyof typeof STATUSES>("connecting")
  const [loaded, setLoaded] = useState(false)
  const [refusal, setRefusal] = useState<string>()
  const [frozen, setFrozen] = useState<NostrEvent[]>()
  const live = useEvents((onEvent) => {
    setRefusal(undefined)
    return social().subscribe([filter], {
      onEvent,
      onStatus: setStatus,
      onEose: () => setLoaded(true),
      onClosed: setRefusal,
    })
  }, [])
  const events = frozen ?? live
  const names = useNames(events)
  const [tone, label] = STATUSES[status]
  if (refusal !== undefined) return <Note tone="bad">The relay refused this filter: {refusal}</Note>
  return (
    <>
      <div class="row apart">
        <span role="status">
          <Badge tone={frozen ? undefined : tone}>{frozen ? "Paused" : label}</Badge>
        </span>
        <Action
          class="small"
          icon={frozen ? Play : Pause}
          label={frozen ? "Go on" : "Pause"}
          onClick={() => setFrozen(frozen ? undefined : live)}
        />
      </div>
      {events.length > 0 ? (
        <ul class="card plain divided events">
          {events.map((event) => (
            <Row key={event.id} event={event} name={names.get(event.pubkey)} />
          ))}
        </ul>
      ) : loaded ? (
        <Empty icon={Radio} title="No such events yet">
          They will show here the moment that they arrive.
        </Empty>
      ) : (
        <Loading />
      )}
    </>
  )
}

function Row({ event, name }: { event: NostrEvent; name: string | undefined }): VNode {
  const [open, setOpen] = useState(false)
  const { kind, pubkey, created_at, content, tags } = event
  const gist = tags.find(([tag]) => tag === "title")?.[1] ?? content
  return (
    <li class="stack tight">
      <div class="row small">
        <Badge>{[kind, KINDS[kind]].filter((part) => part !== undefined).join(" · ")}</Badge>
        <Author pubkey={pubkey} name={name} />
        <span class="muted">
          <Moment time={created_at} />
        </span>
      </div>
      {gist && <p class="prose">{gist.length > 280 ? `${gist.slice(0, 280)}…` : gist}</p>}
      <details class="small" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary class="muted">Raw JSON</summary>
        {open && (
          <div class="code">
            <pre>{JSON.stringify(event, null, 2)}</pre>
            <Action class="icon small" icon={Copy} label="Copy the event" onClick={() => copy(JSON.stringify(event))} />
          </div>
        )}
      </details>
    </li>
  )
}
