import type { FileInfo } from "../api.ts"
import type { EventTemplate, NostrEvent } from "../event.ts"
import { tagsOf } from "../event.ts"
import { hashInUrl } from "../hash.ts"
import { linksOf, nameOf } from "../torrent/metainfo.ts"
import type { Wording } from "./api.ts"

/** On all that a Seedhead signs, so that two servers' rules cannot answer each other for ever. */
export const SERVER_TAG = ["client", "Seedhead"]

/** The only ones that NIP-68 allows. */
const PICTURE_TYPES = /^image\/(apng|avif|gif|jpeg|png|webp)$/

type Fields = Parameters<typeof tagsOf>[0]

/** NIP-92. */
function imeta(fields: Fields): string[] {
  return ["imeta", ...tagsOf(fields).map((field) => field.join(" "))]
}

export function isVideoKind(kind: number): boolean {
  return kind === 21 || kind === 22
}

export function isFromServer({ tags }: NostrEvent): boolean {
  return tags.some(([name, value]) => name === SERVER_TAG[0] && value === SERVER_TAG[1])
}

/** Every event that suits the file and that the wording asks for. Each names the file's Blossom hash. */
export function announcementsOf(file: FileInfo, wording: Wording, now: number): EventTemplate[] {
  const { title, description, tags = [], kinds, baseUrl } = wording
  const drafts = [fileEvent(file), pictureEvent(file, title), videoEvent(file, now), torrentEvent(file, baseUrl)]
  const wanted = (kind: number): boolean => !kinds || kinds.includes(kind)
  return drafts.flatMap((draft) => {
    if (!draft || !wanted(draft.kind)) return []
    const all = [["title", title], ...draft.tags, ["alt", title], ...tags.filter(([, value]) => value !== "")]
    return { kind: draft.kind, created_at: now, tags: all, content: description ?? (draft.kind === 1063 ? title : "") }
  })
}

type Draft = Pick<EventTemplate, "kind" | "tags"> | undefined

function fileEvent({ nip94 = [], sha256 }: FileInfo): Draft {
  return { kind: 1063, tags: nip94.some(([name]) => name === "ox") ? nip94 : [...nip94, ["ox", sha256]] }
}

function pictureEvent({ url, type, sha256, size, dim, blurhash, thumb }: FileInfo, alt: string): Draft {
  if (!PICTURE_TYPES.test(type)) return undefined
  const picture = imeta({ url, m: type, x: sha256, size, dim, blurhash, thumb, alt })
  return { kind: 20, tags: [picture, ...tagsOf({ m: type, x: sha256 })] }
}

function videoEvent(file: FileInfo, now: number): Draft {
  const { sha256, dim, duration, blurhash, thumb: image, hls, renditions = [], subtitles = [], magnet, infohash } = file
  // A video's container may hold nothing but sound.
  if (!file.type.startsWith("video/") || (renditions.length > 0 && !dim)) return undefined
  const common = { image, blurhash, duration }
  const variants: Fields[] = renditions.map(({ url, type, sha256: x, size, width, height, bitrate }) => {
    return { url, m: type, x, size, dim: `${width}x${height}`, bitrate, ...common }
  })
  if (variants.length === 0) variants.push({ url: file.url, m: file.type, x: sha256, size: file.size, dim, ...common })
  if (hls)
    variants.push({
      url: hls,
      m: "application/x-mpegURL",
      x: hashInUrl(new URL(hls)),
      dim: variants[0]?.dim,
      ...common,
    })
  const tracks = subtitles.map(({ url, language }) => ["text-track", url, "subtitles", ...(language ? [language] : [])])
  const [width = 0, height = 0] = dim?.split("x").map(Number) ?? []
  const tags = [...variants.map(imeta), ...tracks, ...tagsOf({ x: sha256, published_at: now, magnet, i: infohash })]
  return { kind: height > width ? 22 : 21, tags }
}

/** Here `x` is the infohash, so the Blossom hash goes under `ox` and, to be searched by, `i`. */
function torrentEvent(file: FileInfo, baseUrl: string): Draft {
  const { infohash, sha256, url, type, magnet } = file
  if (!infohash) return undefined
  const trackers = linksOf(file, baseUrl).trackers.map((tracker) => ["tracker", tracker])
  const blossom = tagsOf({ url, m: type, ox: sha256, i: `sha256:${sha256}`, magnet })
  return { kind: 2003, tags: [["x", infohash], ["file", nameOf(file), String(file.size)], ...trackers, ...blossom] }
}

/** NIP-09. */
export function deletionOf(events: Pick<NostrEvent, "id" | "kind">[], now: number): EventTemplate {
  const tags = [...events.map(({ id }) => ["e", id]), ...events.map(({ kind }) => ["k", String(kind)]), SERVER_TAG]
  return { kind: 5, created_at: now, tags, content: "" }
}
