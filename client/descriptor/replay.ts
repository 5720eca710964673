import { createHash, type Hash } from "node:crypto"
import { rm } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { pMapIterable } from "p-map"
import type { Descriptor, FileEntry } from "../../protocol/descriptor/descriptor.ts"
import type { Fault } from "./faults.ts"
import { type Finding, inspect } from "./inspect.ts"
import { fileBytes } from "./location.ts"
import { DEFAULT_JOBS, type WorkOptions } from "./parallel.ts"
import { withScratch } from "./scratch.ts"
import type { ChunkSet, Wanted } from "./search.ts"

/** Takes the stream, in order. */
export interface Receiver {
  stream?(bytes: Uint8Array): Promise<void>
  /** Called at least once for each file, with `last` set on its final part. */
  file?(entry: FileEntry, bytes: Uint8Array, last: boolean): Promise<void>
}

/** Deals the stream out to its files, which may overlap, and checks the hash of each and of the whole. */
class Splitter {
  readonly #faults: Fault[] = []
  readonly #descriptor: Descriptor
  readonly #receiver: Receiver
  readonly #waiting: FileEntry[]
  readonly #open = new Map<FileEntry, Hash | undefined>()
  readonly #whole = createHash("md5")
  #position = 0

  constructor(descriptor: Descriptor, receiver: Receiver) {
    this.#descriptor = descriptor
    this.#receiver = receiver
    this.#waiting = descriptor.files.toSorted((a, b) => b.offset - a.offset)
  }

  async add(bytes: Uint8Array): Promise<void> {
    const start = this.#position
    this.#position += bytes.length
    this.#whole.update(bytes)
    await this.#receiver.stream?.(bytes)
    for (let next = this.#waiting.at(-1); next && next.offset <= this.#position; next = this.#waiting.at(-1)) {
      // A file that is the whole stream shares its hash.
      this.#open.set(next, next.size === this.#descriptor.size ? undefined : createHash("md5"))
      this.#waiting.pop()
    }
    for (const [entry, hash] of this.#open) {
      const end = entry.offset + entry.size
      const part = bytes.subarray(Math.max(entry.offset - start, 0), end - start)
      hash?.update(part)
      await this.#receiver.file?.(entry, part, end <= this.#position)
      if (end > this.#position) continue
      this.#open.delete(entry)
      this.#compare("file", entry.path, hash ?? this.#whole.copy(), entry.md5)
    }
  }

  async finish(): Promise<Fault[]> {
    if (this.#position === 0) await this.add(new Uint8Array())
    this.#compare("stream", ".", this.#whole, this.#descriptor.md5)
    return this.#faults
  }

  #compare(kind: Fault["kind"], name: string, hash: Hash, md5: string): void {
    const actual = hash.digest("hex")
    if (actual === md5) return
    this.#faults.push({ kind, name, problem: "corrupt", detail: `the chunks give MD5 ${actual}, not ${md5}` })
  }
}

/**
 * Fetches and verifies chunks in parallel, and passes them on in order. Downloads wait on disk, so memory does not
 * depend on the chunk size. After a fault nothing more is passed on, but the rest is still checked, to name them all.
 */
export function replay(
  descriptor: Descriptor,
  { chunks }: ChunkSet,
  receiver: Receiver,
  options: WorkOptions,
): Promise<Fault[]> {
  return withScratch(tmpdir(), async (scratch) => {
    const stop = new AbortController()
    const signal = options.signal ? AbortSignal.any([options.signal, stop.signal]) : stop.signal
    const splitter = new Splitter(descriptor, receiver)
    const faults: Fault[] = []
    async function obtain(chunk: Wanted): Promise<Finding & { spool: string }> {
      const spool = join(scratch, String(chunk.index))
      return { ...(await inspect("chunk", chunk, { hash: true, spool, signal })), spool }
    }
    try {
      const findings = pMapIterable(chunks, obtain, { concurrency: options.jobs ?? DEFAULT_JOBS })
      for await (const { fault, file, spool } of findings) {
        if (fault) faults.push(fault)
        if (file && faults.length === 0)
          for await (const bytes of fileBytes(file, { signal })) await splitter.add(bytes)
        await rm(spool, { force: true })
      }
    } finally {
      stop.abort()
    }
    return faults.length > 0 ? faults : splitter.finish()
  })
}
