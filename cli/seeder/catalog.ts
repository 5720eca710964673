import { hash } from "node:crypto"
import bencode from "bencode"
import { LRUCache } from "lru-cache"
import type { Seedhead } from "../../client/index.ts"
import { MiB } from "../../protocol/quantities.ts"
import { type ListedTorrent, TorrentPage } from "../../protocol/torrent/api.ts"

export interface Metadata extends ListedTorrent {
  /** The bencoded info dictionary. */
  info: Uint8Array
  pieceLength: number
  hashes: Uint8Array
}

const METADATA_CACHE = 16 * MiB

/** The server's torrents: a line for each, and the metadata of only those that peers have lately asked for. */
export class Catalog {
  torrents = new Map<string, ListedTorrent>()
  readonly #client: Seedhead
  readonly #signal: AbortSignal
  readonly #metadata = new LRUCache<string, Metadata, ListedTorrent>({
    maxSize: METADATA_CACHE,
    sizeCalculation: ({ info, hashes }) => info.length + hashes.length,
    ignoreFetchAbort: true,
    fetchMethod: (_infohash, _stale, { context }) => this.#load(context),
  })

  constructor(client: Seedhead, signal: AbortSignal) {
    this.#client = client
    this.#signal = signal
  }

  /** Changes nothing unless every page arrives, so an outage drops no torrent. */
  async refresh(): Promise<{ added: number; dropped: number }> {
    const listed = new Map<string, ListedTorrent>()
    let cursor: string | null = null
    do {
      const path = `/api/p2p/torrents${cursor ? `?cursor=${cursor}` : ""}`
      const page: TorrentPage = TorrentPage.parse(
        await this.#client.api("GET", path, undefined, { signal: this.#signal }),
      )
      for (const torrent of page.torrents) listed.set(torrent.infohash, torrent)
      cursor = page.next
    } while (cursor)
    const kept = [...listed.keys()].filter((infohash) => this.torrents.has(infohash)).length
    const dropped = this.torrents.size - kept
    this.torrents = listed
    return { added: listed.size - kept, dropped }
  }

  async metadata(infohash: string): Promise<Metadata | undefined> {
    const context = this.torrents.get(infohash)
    return context && this.#metadata.fetch(infohash, { context })
  }

  async #load(torrent: ListedTorrent): Promise<Metadata> {
    const file = await this.#client.torrent(torrent.sha256, { signal: this.#signal })
    const fields = bencode.decode(Buffer.from(file)).info
    const info = bencode.encode(fields)
    if (hash("sha1", info) !== torrent.infohash) {
      throw new Error(`The torrent of ${torrent.sha256} does not match its infohash`)
    }
    return { ...torrent, info, pieceLength: fields["piece length"], hashes: fields.pieces }
  }
}
