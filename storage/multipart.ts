import { messageOf } from "../protocol/refusal.ts"
import type { StoredObject } from "./blobs.ts"
import { newObjectKey, objectMetadata } from "./object-writer.ts"
import { R2, unavailable, withRetries } from "./retry.ts"
import { feed } from "./streams.ts"

/** An object that is being put together from parts. */
export interface Multipart {
  key: string
  uploadId: string
}

export interface Bytes {
  chunks: AsyncIterable<Uint8Array>
  length: number
}

const NO_SUCH_UPLOAD = /\(10024\)/
const INVALID_PART = /\(10025\)/

export function beginMultipart(bucket: R2Bucket, type: string, sha256: string): Promise<Multipart> {
  return withRetries(R2, async () => {
    const { key, uploadId } = await bucket.createMultipartUpload(newObjectKey(), objectMetadata(type, sha256))
    return { key, uploadId }
  })
}

/** Gives the part's ETag. */
export async function putPart(bucket: R2Bucket, target: Multipart, part: number, bytes: Bytes): Promise<string> {
  const upload = bucket.resumeMultipartUpload(target.key, target.uploadId)
  return (await streamed(bytes, (body) => upload.uploadPart(part, body))).etag
}

/** Keeps bytes that are not a whole part, under the target's key, where the sweep finds any that are left behind. */
export async function stage(bucket: R2Bucket, target: Multipart, bytes: Bytes): Promise<string> {
  const key = `${target.key}/${crypto.randomUUID()}`
  await streamed(bytes, (body) => bucket.put(key, body))
  return key
}

/** Writes bytes that need no parts, and gives their fresh key. */
export async function putWhole(bucket: R2Bucket, { type, sha256 }: StoredObject, bytes: Bytes): Promise<string> {
  const key = newObjectKey()
  await streamed(bytes, (body) => bucket.put(key, body, { ...objectMetadata(type, sha256), sha256 }))
  return key
}

function streamed<T>({ chunks, length }: Bytes, put: (body: ReadableStream) => Promise<T>): Promise<T> {
  return feed(chunks, length, put).catch((error) => {
    throw unavailable(R2, error)
  })
}

/** False when R2 no longer has every part under these ETags. Safe to call again after it took effect. */
export function completeMultipart(bucket: R2Bucket, { key, uploadId }: Multipart, etags: string[]): Promise<boolean> {
  const parts = etags.map((etag, index) => ({ partNumber: index + 1, etag }))
  return withRetries(R2, async () => {
    if (await bucket.head(key)) return true
    try {
      await bucket.resumeMultipartUpload(key, uploadId).complete(parts)
      return true
    } catch (error) {
      if (INVALID_PART.test(messageOf(error)) || NO_SUCH_UPLOAD.test(messageOf(error))) return false
      throw error
    }
  })
}

/** Drops the parts, if they were never joined, and all that was staged. */
export async function discardPieces(bucket: R2Bucket, { key, uploadId }: Multipart): Promise<void> {
  await withRetries(R2, async () => {
    if (await bucket.head(key)) return
    await bucket
      .resumeMultipartUpload(key, uploadId)
      .abort()
      .catch((error) => {
        if (!NO_SUCH_UPLOAD.test(messageOf(error))) throw error
      })
  })
  for (let more = true; more; ) {
    const { objects, truncated } = await withRetries(R2, () => bucket.list({ prefix: `${key}/` }))
    await deleteObjects(
      bucket,
      objects.map((object) => object.key),
    )
    more = truncated
  }
}

/** Only for objects that never had a row. */
export async function deleteObjects(bucket: R2Bucket, keys: string[]): Promise<void> {
  if (keys.length > 0) await withRetries(R2, () => bucket.delete(keys))
}
