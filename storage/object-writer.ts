import { createHash, type Hash } from "node:crypto"
import type { ByteReader } from "../protocol/byte-reader.ts"
import { GiB, MiB } from "../protocol/quantities.ts"
import { messageOf, Refusal } from "../protocol/refusal.ts"
import type { StoredObject } from "./blobs.ts"
import { logFailure } from "./log.ts"
import { R2, unavailable, withRetries } from "./retry.ts"
import { feed, READ_SIZE } from "./streams.ts"

export const OBJECT_PREFIX = "blobs/"
export const MIN_PART_SIZE = 5 * MiB

/** R2 takes at most 10,000 parts and an invocation makes 10,000 subrequests; the rest is left for other calls. */
const MAX_PARTS = 9000
export const MAX_UNSIZED_OBJECT = MAX_PARTS * MIN_PART_SIZE

/** R2 takes just under 5 GiB in one put. */
const MAX_SINGLE_PUT = 4 * GiB

interface ObjectSpec {
  type: string
  size: number | undefined
  /** The hashes that the bytes may have; any, when left out. */
  hashes: readonly string[] | undefined
}

export function newObjectKey(): string {
  return OBJECT_PREFIX + crypto.randomUUID()
}

/** Lets the bucket be understood without its database. */
export function objectMetadata(type: string, sha256: string | undefined): R2MultipartOptions {
  return { httpMetadata: { contentType: type }, customMetadata: sha256 ? { sha256 } : {} }
}

/** Streams `input` into a new object and verifies it. The object is unreachable until it is committed. */
export async function writeObject(bucket: R2Bucket, input: ByteReader, spec: ObjectSpec): Promise<StoredObject> {
  const whole = spec.size === undefined ? MIN_PART_SIZE : READ_SIZE
  if ((spec.size ?? 0) <= whole) {
    const head = await input.peek(whole + 1)
    if (head.length <= whole) return putBytes(bucket, head, spec)
  }
  const key = newObjectKey()
  try {
    return await putStream(bucket, key, input, spec)
  } catch (error) {
    await bucket.delete(key).catch((failure) => logFailure("object-left-for-sweep", failure, { key }))
    throw /\(10037\)/.test(messageOf(error)) ? hashMismatch(spec.hashes) : unavailable(R2, error)
  }
}

async function putBytes(bucket: R2Bucket, bytes: Uint8Array, { type, hashes }: ObjectSpec): Promise<StoredObject> {
  const sha256 = verified(createHash("sha256").update(bytes), hashes)
  return withRetries(R2, async () => {
    // A new key for each try, as R2 allows one write per second to a key.
    const key = newObjectKey()
    await bucket.put(key, bytes, objectMetadata(type, sha256))
    return { sha256, key, size: bytes.length, type }
  })
}

async function putStream(bucket: R2Bucket, key: string, input: ByteReader, spec: ObjectSpec): Promise<StoredObject> {
  const { type, size, hashes } = spec
  const known = hashes?.length === 1 ? hashes[0] : undefined
  const metadata = objectMetadata(type, known)
  const hash = createHash("sha256")
  if (size === undefined || size > MAX_SINGLE_PUT) {
    const upload = await withRetries(R2, () => bucket.createMultipartUpload(key, metadata))
    try {
      const parts = await putParts(upload, input, size, hash)
      const sha256 = verified(hash, hashes)
      return { sha256, key, size: (await upload.complete(parts)).size, type }
    } catch (error) {
      await upload.abort().catch((failure) => logFailure("multipart-left-to-expire", failure, { key }))
      throw error
    }
  }
  const all = input.take(Number.POSITIVE_INFINITY)
  const options = known ? { ...metadata, sha256: known } : metadata
  await feed(known ? all : hashing(all, hash), size, (body) => bucket.put(key, body, options))
  return { sha256: known ?? verified(hash, hashes), key, size, type }
}

async function putParts(
  upload: R2MultipartUpload,
  input: ByteReader,
  size: number | undefined,
  hash: Hash,
): Promise<R2UploadedPart[]> {
  const parts: R2UploadedPart[] = []
  while (!(await input.atEnd())) {
    const number = parts.length + 1
    if (size === undefined) {
      // R2 must be told each part's length, and without a total that is known only once the part is in hand.
      const bytes = await input.read(MIN_PART_SIZE)
      hash.update(bytes)
      parts.push(await withRetries(R2, () => upload.uploadPart(number, bytes)))
    } else {
      const length = Math.min(GiB, size - parts.length * GiB)
      parts.push(await feed(hashing(input.take(length), hash), length, (body) => upload.uploadPart(number, body)))
    }
  }
  return parts
}

export async function* hashing(chunks: AsyncIterable<Uint8Array>, hash: Hash): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    hash.update(chunk)
    yield chunk
  }
}

export function verified(hash: Hash, hashes: ObjectSpec["hashes"]): string {
  const sha256 = hash.digest("hex")
  if (hashes && !hashes.includes(sha256)) throw hashMismatch(hashes)
  return sha256
}

export function hashMismatch(hashes: ObjectSpec["hashes"]): Refusal {
  const expected = hashes?.length === 1 ? hashes[0] : "any hash that the token names"
  return new Refusal("hash-mismatch", `The bytes received do not hash to ${expected}; nothing was stored`)
}
