import bencode from "bencode"
import { extensionOf } from "../media-type.ts"
import { KiB, MiB } from "../quantities.ts"

export const PIECE_HASH_LENGTH = 20

const MIN_PIECES = 32
const MAX_PIECES = 16_384

interface Content {
  sha256: string
  size: number
  type: string
}

interface TorrentLinks {
  /** HTTP first, then WebSocket. */
  trackers: [string, string]
  webSeed: string
  torrent: string
}

/** Part of the format: a change here would change infohashes, and split the swarms that servers share. */
export function pieceLengthOf(size: number): number {
  let length = 2 * MiB
  while (length > 16 * KiB && size < length * MIN_PIECES) length /= 2
  while (size > length * MAX_PIECES) length *= 2
  return length
}

export function nameOf({ sha256, type }: Pick<Content, "sha256" | "type">): string {
  return `${sha256}.${extensionOf(type)}`
}

/** BEP-3. It holds nothing of this server or of an owner, so the same blob has the same infohash everywhere. */
export function infoOf(content: Content, pieces: Uint8Array): object {
  return { length: content.size, name: nameOf(content), "piece length": pieceLengthOf(content.size), pieces }
}

export function linksOf(content: Pick<Content, "sha256" | "type">, baseUrl: string): TorrentLinks {
  const tracker = `${baseUrl}/announce`
  return {
    trackers: [tracker, tracker.replace(/^http/, "ws")],
    webSeed: `${baseUrl}/${nameOf(content)}`,
    torrent: `${baseUrl}/api/torrent/${content.sha256}`,
  }
}

/** Each tracker has a tier of its own (BEP-12), so a client that speaks both uses both. `url-list` is BEP-19. */
export function torrentFile(content: Content, pieces: Uint8Array, baseUrl: string): Uint8Array {
  const { trackers, webSeed } = linksOf(content, baseUrl)
  return bencode.encode({
    announce: trackers[0],
    "announce-list": trackers.map((tracker) => [tracker]),
    info: infoOf(content, pieces),
    "url-list": [webSeed],
  })
}

export function magnetOf(content: Content, infohash: string, baseUrl: string): string {
  const { trackers, webSeed, torrent } = linksOf(content, baseUrl)
  const fields = [
    ["dn", nameOf(content)],
    ["xl", String(content.size)],
    ...trackers.map((tracker) => ["tr", tracker]),
    ["ws", webSeed],
    ["xs", torrent],
  ]
  return `magnet:?xt=urn:btih:${infohash}${fields.map(([name, value = ""]) => `&${name}=${encodeURIComponent(value)}`).join("")}`
}
