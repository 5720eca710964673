import { type NostrEvent, tagValues } from "./event.ts"
import { hashInName, isHex32 } from "./hash.ts"

const MAX_MEDIA = 20
const MAX_URLS = 4
/** Without the punctuation that follows it in a sentence. */
const LINK = /https?:\/\/[^\s"'<>()[\]]*[^\s"'<>()[\].,;:!?]/g

export interface NamedMedia {
  sha256: string
  /** Its address, then its fallbacks. */
  urls: URL[]
}

/**
 * The blobs that an event names with a hash to check them by: in `imeta` (NIP-92), in NIP-94's own tags, or as Blossom
 * URLs in its text. A playlist is left out, as it is nothing without its parts.
 */
export function mediaNamedBy(event: NostrEvent): NamedMedia[] {
  const imetas = event.tags
    .filter(([name]) => name === "imeta")
    .map((tag) => tag.slice(1).map((field) => field.split(/ (.*)/s)))
  const links = (event.content.match(LINK) ?? []).map((url) => [["url", url]])
  const found = new Map<string, NamedMedia>()
  const described = new Set<string>()
  for (const tags of [...imetas, event.tags, ...links]) {
    const values = (name: string): string[] => tagValues({ tags }, name).map((value) => value.trim())
    const urls = [...values("url"), ...values("fallback")].flatMap((text) => URL.parse(text) ?? [])
    const [first] = urls
    if (!first || described.has(first.href)) continue
    described.add(first.href)
    const stated = values("x")[0]?.toLowerCase()
    const sha256 = isHex32(stated) ? stated : hashInName(first.pathname.split("/").at(-1) ?? "")
    const playlist = /mpegurl/i.test(values("m")[0] ?? "") || first.pathname.endsWith(".m3u8")
    if (sha256 && !playlist && !found.has(sha256)) found.set(sha256, { sha256, urls: urls.slice(0, MAX_URLS) })
  }
  return [...found.values()].slice(0, MAX_MEDIA)
}
