import { hash } from "node:crypto"
import { LRUCache } from "lru-cache"
import type { Connection } from "../../client/connection.ts"
import { PIECE_HASH_LENGTH } from "../../protocol/torrent/metainfo.ts"
import type { Metadata } from "./catalog.ts"

/** Reads under way are memory that the cache does not count. */
const MAX_READS = 8

/** Zero for a piece that the torrent does not have. */
export function sizeOfPiece({ size, pieceLength }: Metadata, index: number): number {
  return index < 0 ? 0 : Math.max(0, Math.min(pieceLength, size - index * pieceLength))
}

/** Pieces by range reads from the server. Peers that want the same one share a read. */
export class Pieces {
  readonly #connection: Connection
  readonly #signal: AbortSignal
  readonly #cache: LRUCache<string, Uint8Array, { torrent: Metadata; index: number }>
  readonly #waiting: (() => void)[] = []
  #reads = 0

  constructor(connection: Connection, maxSize: number, signal: AbortSignal) {
    this.#connection = connection
    this.#signal = signal
    this.#cache = new LRUCache({
      maxSize,
      sizeCalculation: (piece) => piece.length,
      ignoreFetchAbort: true,
      fetchMethod: (_key, _stale, { context: { torrent, index } }) =>
        this.#inTurn(() => connection.retrying({ signal }, () => this.#read(torrent, index))),
    })
  }

  get(torrent: Metadata, index: number): Promise<Uint8Array> {
    return this.#cache.forceFetch(`${torrent.infohash}/${index}`, { context: { torrent, index } })
  }

  async #inTurn(read: () => Promise<Uint8Array>): Promise<Uint8Array> {
    if (this.#reads < MAX_READS) this.#reads++
    else await new Promise<void>((resume) => this.#waiting.push(resume))
    try {
      return await read()
    } finally {
      const next = this.#waiting.shift()
      if (next) next()
      else this.#reads--
    }
  }

  #read(torrent: Metadata, index: number): Promise<Uint8Array> {
    const { server, transport } = this.#connection
    const [start, size] = [index * torrent.pieceLength, sizeOfPiece(torrent, index)]
    const call = { headers: { Range: `bytes=${start}-${start + size - 1}` }, signal: this.#signal }
    return transport.stream(`${server}/${torrent.sha256}`, call, async (_response, body) => {
      const piece = new Uint8Array(size)
      let filled = 0
      for await (const part of body) {
        if (filled + part.length > size) throw new Error(`${server} sent more of ${torrent.sha256} than was asked for`)
        piece.set(part, filled)
        filled += part.length
      }
      const expected = torrent.hashes.subarray(index * PIECE_HASH_LENGTH, (index + 1) * PIECE_HASH_LENGTH)
      if (hash("sha1", piece, "buffer").equals(expected)) return piece
      throw new Error(`Piece ${index} of ${torrent.sha256} does not match its hash`)
    })
  }
}
