type Done<Value = never> = (error: unknown, value?: Value) => void

/**
 * Where WebTorrent keeps pieces. Its own store is a file that is slow to open and outlives the tab; a browser moves
 * blobs to disk as it needs to, and drops them with the page.
 */
export class PieceStore {
  readonly chunkLength: number
  readonly #pieces = new Map<number, Blob>()

  constructor(chunkLength: number) {
    this.chunkLength = chunkLength
  }

  put(index: number, bytes: Uint8Array<ArrayBuffer>, done: Done): void {
    this.#pieces.set(index, new Blob([bytes]))
    queueMicrotask(() => done(null))
  }

  get(index: number, range: { offset?: number; length?: number } | null, done: Done<Uint8Array>): void {
    const { offset = 0, length = this.chunkLength } = range ?? {}
    const read =
      this.#pieces
        .get(index)
        ?.slice(offset, offset + length)
        .arrayBuffer() ?? Promise.reject(new Error("No such piece"))
    read.then((bytes) => done(null, new Uint8Array(bytes)), done)
  }

  close(done: Done): void {
    this.#pieces.clear()
    queueMicrotask(() => done(null))
  }
}
