import { bytesToHex } from "@noble/hashes/utils.js"
import { MiB } from "../protocol/quantities.ts"
import { createHasher, hashOfBytes } from "./sha256.ts"

export interface HashOptions {
  signal?: AbortSignal
  onBytes?(total: number): void
}

/** Bytes that can be read more than once and from any offset, which retries and parallel chunks need. */
export interface UploadSource {
  size: number
  name?: string
  type?: string
  /** The bytes from `start` up to, not including, `end`. */
  read(start: number, end: number): Blob | ReadableStream<Uint8Array>
  /** A faster way to the SHA-256, in hex, than through `read`. */
  hash?(options: HashOptions): Promise<string>
}

const HASHED_AT_ONCE = 32 * MiB
const HASH_STEP = 4 * MiB

export function toSource(input: Blob | Uint8Array | UploadSource): UploadSource {
  if (ArrayBuffer.isView(input)) {
    const bytes = input as Uint8Array<ArrayBuffer>
    return { size: bytes.length, read: (start, end) => new Blob([bytes.subarray(start, end)]) }
  }
  if ("read" in input) return input
  const { size, type, name } = input as Partial<File> & Blob
  return { size, type, name, read: (start, end) => input.slice(start, end) }
}

export async function hashOfSource(source: UploadSource, options: HashOptions): Promise<string> {
  if (source.hash) return source.hash(options)
  if (source.size <= HASHED_AT_ONCE) return hashOfBytes(await bytesOf(source, 0, source.size))
  const hasher = createHasher()
  for (let start = 0; start < source.size; start += HASH_STEP) {
    options.signal?.throwIfAborted()
    const end = Math.min(start + HASH_STEP, source.size)
    hasher.update(await bytesOf(source, start, end))
    options.onBytes?.(end)
  }
  return bytesToHex(hasher.digest())
}

async function bytesOf(source: UploadSource, start: number, end: number): Promise<Uint8Array<ArrayBuffer>> {
  return new Uint8Array(await new Response(source.read(start, end)).arrayBuffer())
}
