import type { ByteRange, RequestedRange } from "../protocol/byte-range.ts"
import { MiB } from "../protocol/quantities.ts"
import { messageOf, Refusal } from "../protocol/refusal.ts"
import type { StoredBlob } from "./blobs.ts"
import { R2, unavailable, withRetries } from "./retry.ts"
import type { Store } from "./store.ts"
import { chunksOf } from "./streams.ts"

/** Blobs up to this size are cached whole, and ranges up to this length are served from cached blocks. */
const MAX_CACHED_READ = 4 * MiB
const BLOCK_SIZE = MiB

type ObjectRef = Pick<StoredBlob, "key" | "size" | "damaged">

/** The catalogue names an object that the bucket does not have whole. */
export class MissingObject extends Refusal {
  constructor(key: string) {
    super("unavailable", "This blob's bytes are missing from storage or damaged; uploading it again restores it", {
      cause: key,
    })
  }
}

/** A response body of known length for a whole object or a range of it, from the nearest place that has the bytes. */
export async function readObject(
  store: Store,
  object: ObjectRef,
  requested: RequestedRange | undefined,
  origin: string,
): Promise<Blob | ReadableStream> {
  const range = requested ?? { start: 0, end: object.size, openEnded: true }
  const small = object.size <= MAX_CACHED_READ
  if (object.size === 0) return new Blob([])
  if (object.damaged) throw new MissingObject(object.key)
  let counter: "cacheHits" | "cacheMisses" = "cacheHits"
  if (small || (!range.openEnded && range.end - range.start <= MAX_CACHED_READ)) {
    const slices = await Promise.all(blocksOver(range, object).map((block) => sliceOf(block)))
    if (slices.every((slice) => slice !== undefined)) {
      store.meter.count(counter)
      return joined(slices, range.end - range.start)
    }
  }
  store.meter.count("cacheMisses")
  return (await getWhole(requested)).body

  async function getWhole(part: ByteRange | undefined): Promise<R2ObjectBody> {
    counter = "cacheMisses"
    const found = await getObject(store.bucket, object.key, part)
    if (found.size === object.size) return found
    await found.body.cancel()
    throw new MissingObject(object.key)
  }

  async function sliceOf(block: ByteRange): Promise<Blob | undefined> {
    const bytes = await store.blocks.load({
      id: blockId(object, block.start),
      length: block.end - block.start,
      origin,
      fetch: () => withRetries(R2, async () => (await getWhole(block)).blob()),
    })
    return bytes?.slice(Math.max(0, range.start - block.start), range.end - block.start)
  }
}

/** The same bytes without a wait, when one block in this isolate's memory has them all. */
export function peekObject({ blocks }: Store, object: ObjectRef, range: ByteRange | undefined): Blob | undefined {
  if (object.damaged) return undefined
  if (!range) return object.size <= MAX_CACHED_READ ? blocks.peek(blockId(object, 0)) : undefined
  const start = range.start - (range.start % blockSizeOf(object))
  const bytes = blocks.peek(blockId(object, start))
  return bytes && range.end - start <= bytes.size ? bytes.slice(range.start - start, range.end - start) : undefined
}

/** An object's bytes for the server's own use, past the caches. */
export async function* objectChunks(bucket: R2Bucket, key: string, range?: ByteRange): AsyncGenerator<Uint8Array> {
  const { body } = await getObject(bucket, key, range)
  yield* chunksOf(body, { stallMs: 60_000, failure: (cause) => unavailable(R2, cause) })
}

/** As far as can be told without reading it. */
export async function isIntact(bucket: R2Bucket, { key, size, damaged }: ObjectRef): Promise<boolean> {
  return !damaged && (await withRetries(R2, () => bucket.head(key)))?.size === size
}

async function getObject(bucket: R2Bucket, key: string, range: ByteRange | undefined): Promise<R2ObjectBody> {
  const options = range && { range: { offset: range.start, length: range.end - range.start } }
  const get = (): Promise<R2ObjectBody | null> =>
    bucket.get(key, options).catch((error) => {
      // A range that the catalogue allows and R2 does not: the object has been cut short.
      throw /\(10039\)/.test(messageOf(error)) ? new MissingObject(key) : error
    })
  const object = await withRetries(R2, get)
  if (!object) throw new MissingObject(key)
  return object
}

function blockSizeOf({ size }: ObjectRef): number {
  return size <= MAX_CACHED_READ ? MAX_CACHED_READ : BLOCK_SIZE
}

function blockId({ key }: ObjectRef, start: number): string {
  return `${key}/${start}`
}

function blocksOver(range: ByteRange, object: ObjectRef): ByteRange[] {
  const size = blockSizeOf(object)
  const blocks: ByteRange[] = []
  for (let start = range.start - (range.start % size); start < range.end; start += size) {
    blocks.push({ start, end: Math.min(object.size, start + size) })
  }
  return blocks
}

/** Joining copies, so only a short read is joined up front; a long one goes out a slice at a time. */
function joined(slices: Blob[], length: number): Blob | ReadableStream {
  if (slices.length === 1 && slices[0]) return slices[0]
  if (length <= BLOCK_SIZE) return new Blob(slices)
  const { readable, writable } = new FixedLengthStream(length)
  const send = async (): Promise<void> => {
    for (const slice of slices) await slice.stream().pipeTo(writable, { preventClose: true })
    await writable.close()
  }
  // The slices are in memory, so this fails only when the client has gone.
  send().catch(() => {})
  return readable
}
