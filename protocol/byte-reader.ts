/** Reads a sequence of chunks by byte count, holding no more of it than the caller asks to look at. */
export class ByteReader {
  readonly #source: AsyncIterator<Uint8Array>
  #pending: Uint8Array[] = []

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#source = chunks[Symbol.asyncIterator]()
  }

  /** The next `count` bytes as they arrive; fewer only at the end. */
  async *take(count: number): AsyncGenerator<Uint8Array> {
    for (let left = count; left > 0; ) {
      const chunk = this.#pending.shift() ?? (await this.#source.next()).value
      if (chunk === undefined) return
      if (chunk.length > left) this.#pending.unshift(chunk.subarray(left))
      const piece = chunk.subarray(0, left)
      left -= piece.length
      if (piece.length > 0) yield piece
    }
  }

  /** The next `count` bytes in one piece; fewer only at the end. */
  async read(count: number): Promise<Uint8Array> {
    return concat(await Array.fromAsync(this.take(count)))
  }

  /** Like `read`, but leaves the bytes to be read again. */
  async peek(count: number): Promise<Uint8Array> {
    const bytes = await this.read(count)
    if (bytes.length > 0) this.#pending.unshift(bytes)
    return bytes
  }

  async atEnd(): Promise<boolean> {
    return (await this.peek(1)).length === 0
  }
}

export function concat(pieces: Uint8Array[]): Uint8Array {
  if (pieces.length === 1 && pieces[0]) return pieces[0]
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0))
  let offset = 0
  for (const piece of pieces) {
    whole.set(piece, offset)
    offset += piece.length
  }
  return whole
}
