import { type AnyFeed, parseFeed } from "feedsmith"
import { Refusal } from "../refusal.ts"
import { decodeText } from "../text-encoding.ts"
import { IMPORT_LIMITS } from "./api.ts"

/** A parsed element, attribute or object takes some hundreds of bytes, and an isolate has 128 MB for all its work. */
const MAX_PARTS = 150_000
/** The parser gathers text a character at a time, at some 30 bytes each. Nothing that is kept is this long. */
const MAX_TEXT = 100_000

interface Enclosure {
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
  /** Atom's `xml:base`, outermost first. */
  bases?: (string | undefined)[]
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
  const { title, entries } = entriesOf(parsed(mended(bounded(decodeText(bytes, label).trim()))))
  const uses = Map.groupBy(entries, ({ id }) => id)
  const enclosures = entries.flatMap(({ id, title, bases = [], attachments }) =>
    attachments.flatMap(({ url: text, type }, index) => {
      const from = bases.reduce<string>((outer, inner) => URL.parse(inner ?? "", outer)?.href ?? outer, base.href)
      const url = text ? URL.parse(text.trim(), from) : null
      if (!url || !/^https?:$/.test(url.protocol) || url.href.length > 4000) return []
      const identity = id && uses.get(id)?.length === 1 ? `${index} ${id}` : url.href
      return { identity, url: url.href, title: tidy(title), type: type?.slice(0, 100) }
    }),
  )
  return { title: tidy(title), enclosures }
}

/** Ends XML after the last item that counts, and refuses what would still be too much to parse. */
function bounded(text: string): string {
  const marks = text.startsWith("{") ? /[{[]|"\s*[,:]/g : /<!\[CDATA\[.*?(?:\]\]>|$)|<\/(item|entry)>|<[^/]|=\s*["']/gs
  let [items, parts] = [0, 0]
  for (const { 0: mark, 1: item, index } of text.matchAll(marks)) {
    if (item && ++items === IMPORT_LIMITS.enclosuresPerFeed) return text.slice(0, index + mark.length)
    if (++parts > MAX_PARTS) throw new Refusal("too-large", "That feed has too much markup to be read")
  }
  return text
}

function mended(text: string): string {
  if (text.startsWith("{")) return text
  // Many feeds leave the `&` of a URL unescaped, and the parser would read `&copy=1` as `©=1`.
  const escaped = (tag: string): string => tag.replace(/&(?!#?\w+;)/g, "&amp;")
  return abridged(text).replace(/<(?:enclosure|link|media:content)\s[^<>]*>/g, escaped)
}

/** Cuts the middle out of each long stretch between tags. A pattern for that would overflow the stack. */
function abridged(text: string): string {
  let [kept, from, start] = ["", 0, 0]
  while (start < text.length) {
    const next = text.indexOf("<", start + 1)
    const end = next === -1 ? text.length : next
    if (end - start > MAX_TEXT) [kept, from] = [kept + text.slice(from, start + MAX_TEXT / 2), end - MAX_TEXT / 2]
    start = end
  }
  return kept + text.slice(from)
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
      const enclosures = links.map(({ href, type }) => ({ url: href, type }))
      return { ...entryOf(entry.id, entry.title?.value, enclosures, entry), bases: [feed.xml?.base, entry.xml?.base] }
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
  return (
    title
      ?.replace(/[\s\p{Cc}]+/gu, " ")
      .trim()
      .normalize()
      .slice(0, 200)
      .toWellFormed() || undefined
  )
}
