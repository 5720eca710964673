import { type AnyFeed, parseFeed } from "feedsmith"
import { Refusal } from "../refusal.ts"
import { decodeText } from "../text-encoding.ts"

export interface Enclosure {
  /** The same from one reading to the next, even where the URL carries a token that changes. */
  identity: string
  url: string
  title: string | undefined
  type: string | undefined
}

interface Attachment {
  url?: string | undefined
  type?: string | undefined
}

interface Entry {
  id: string | undefined
  title: string | undefined
  attachments: Attachment[]
}

interface WithMedia {
  media?: { contents?: Attachment[]; groups?: { contents?: Attachment[] }[] }
}

/** RSS, Atom, RDF or JSON Feed. Dates play no part, as no two feeds spell them alike: what is new is what is not known. */
export function readEnclosures(
  bytes: Uint8Array,
  base: URL,
  contentType: string | null,
): { title: string | undefined; enclosures: Enclosure[] } {
  const declaration = /encoding=["']([\w-]+)/.exec(String.fromCharCode(...bytes.subarray(0, 200)))
  const label = declaration?.[1] ?? /charset="?([\w-]+)/i.exec(contentType ?? "")?.[1]
  const { title, entries } = entriesOf(parsed(decodeText(bytes, label).trim()))
  const uses = Map.groupBy(entries, ({ id }) => id)
  const enclosures = entries.flatMap(({ id, title, attachments }) =>
    attachments.flatMap(({ url: text, type }, index) => {
      const url = text ? URL.parse(text.trim(), base.href) : null
      if (!url || !/^https?:$/.test(url.protocol) || url.href.length > 4000) return []
      const identity = id && uses.get(id)?.length === 1 ? `${index} ${id}` : url.href
      return { identity, url: url.href, title: tidy(title), type: type?.slice(0, 100) }
    }),
  )
  return { title: tidy(title), enclosures }
}

function parsed(text: string): AnyFeed {
  try {
    return parseFeed(text)
  } catch (cause) {
    const page = /^(<\?xml[^>]*>\s*)?<(!doctype html|html)/i.test(text)
    const what = page
      ? "a web page, not a feed; if it is a login page, store fresh cookies"
      : "no RSS, Atom or JSON feed"
    throw new Refusal("unprocessable", `That address gives ${what}`, { cause })
  }
}

function entriesOf({ format, feed }: AnyFeed): { title: string | undefined; entries: Entry[] } {
  if (format === "json") {
    const entries = (feed.items ?? []).map(({ id, title, attachments = [] }) => {
      return { id, title, attachments: attachments.map(({ url, mime_type }) => ({ url, type: mime_type })) }
    })
    return { title: feed.title, entries }
  }
  if (format === "atom") {
    const entries = (feed.entries ?? []).map((entry) => {
      const links = (entry.links ?? []).filter(({ rel }) => rel === "enclosure")
      return entryOf(
        entry.id,
        entry.title?.value,
        links.map(({ href, type }) => ({ url: href, type })),
        entry,
      )
    })
    return { title: feed.title?.value, entries }
  }
  const entries =
    format === "rss"
      ? feed.items?.map((item) => entryOf(item.guid?.value, item.title, item.enclosures ?? [], item))
      : feed.items?.map((item) => entryOf(item.link, item.title, [], item))
  return { title: feed.title, entries: entries ?? [] }
}

/** Media RSS lists variants of one thing, so the first stands in for a missing enclosure. */
function entryOf(
  id: string | undefined,
  title: string | undefined,
  enclosures: Attachment[],
  { media }: WithMedia,
): Entry {
  const variants = media?.contents ?? media?.groups?.[0]?.contents ?? []
  return { id, title, attachments: enclosures.length > 0 ? enclosures : variants.slice(0, 1) }
}

function tidy(title: string | undefined): string | undefined {
  return title?.replace(/\s+/g, " ").trim().normalize().slice(0, 200).toWellFormed() || undefined
}
