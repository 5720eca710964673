import { createHash } from "node:crypto"
import {
  type Chunk,
  type ChunkTable,
  type Descriptor,
  type FileEntry,
  MAX_CHUNKS,
  PREFIX_LENGTH,
} from "../../protocol/descriptor/descriptor.ts"
import { Refusal } from "../../protocol/refusal.ts"
import type { InputFile } from "./inputs.ts"
import { type Bytes, fileBytes } from "./location.ts"

class Cutter {
  readonly #table: ChunkTable
  #hash = createHash("md5")
  #head: number[] = []
  #filled = 0

  constructor(chunkSize: number) {
    this.#table = { chunkSize, chunks: [] }
  }

  add(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      const part = bytes.subarray(at, at + this.#table.chunkSize - this.#filled)
      this.#hash.update(part)
      this.#head.push(...part.subarray(0, PREFIX_LENGTH - this.#head.length))
      this.#filled += part.length
      at += part.length
      if (this.#filled === this.#table.chunkSize) this.#cut()
    }
  }

  finish(): ChunkTable {
    if (this.#filled > 0) this.#cut()
    return this.#table
  }

  #cut(): void {
    const { chunks, chunkSize } = this.#table
    const index = chunks.length
    const prefix = Buffer.from(this.#head).toString("base64")
    chunks.push({ index, offset: index * chunkSize, size: this.#filled, md5: this.#hash.digest("hex"), prefix })
    this.#hash = createHash("md5")
    this.#head = []
    this.#filled = 0
  }
}

/** Files on disk, read as the one stream that a descriptor describes. */
export class InputStream {
  readonly #files: (InputFile & { offset: number })[] = []
  readonly #signal: AbortSignal | undefined
  #size = 0

  constructor(files: InputFile[], signal?: AbortSignal) {
    this.#signal = signal
    for (const file of files) {
      this.#files.push({ ...file, offset: this.#size })
      this.#size += file.size
    }
  }

  async describe(chunkSizes: number[]): Promise<Descriptor> {
    const count = chunkSizes.reduce((sum, chunkSize) => sum + Math.ceil(this.#size / chunkSize), 0)
    if (count > MAX_CHUNKS) {
      throw new Refusal("too-large", `That makes ${count} chunks, and a descriptor lists at most ${MAX_CHUNKS}`)
    }
    const whole = createHash("md5")
    const cutters = chunkSizes.map((chunkSize) => new Cutter(chunkSize))
    const files: FileEntry[] = []
    for (const { path, file, offset, size } of this.#files) {
      // The first file starts the stream, so the stream's hash so far is also its own.
      const own = offset === 0 ? undefined : createHash("md5")
      let seen = 0
      for await (const bytes of fileBytes(file, { signal: this.#signal })) {
        whole.update(bytes)
        own?.update(bytes)
        for (const cutter of cutters) cutter.add(bytes)
        seen += bytes.length
      }
      if (seen !== size) throw new Refusal("conflict", `${file} changed while it was being read`)
      files.push({ path, offset, size, md5: (own ?? whole.copy()).digest("hex") })
    }
    return { md5: whole.digest("hex"), size: this.#size, files, tables: cutters.map((cutter) => cutter.finish()) }
  }

  /** Throws in place of ending if the bytes are no longer the ones that were described. */
  async *chunk({ offset, size, md5 }: Chunk): Bytes {
    const hash = createHash("md5")
    const touched: string[] = []
    for (const input of this.#files) {
      if (input.offset >= offset + size) break
      const start = Math.max(offset - input.offset, 0)
      const end = Math.min(offset + size - input.offset, input.size) - 1
      if (end < start) continue
      touched.push(input.file)
      for await (const bytes of fileBytes(input.file, { start, end, signal: this.#signal })) {
        hash.update(bytes)
        yield bytes
      }
    }
    if (hash.digest("hex") !== md5) {
      throw new Refusal("conflict", `${touched.slice(0, 5).join(" or ")} changed while it was being read`)
    }
  }
}
