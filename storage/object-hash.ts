import { createHash } from "node:crypto"
import { GiB } from "../protocol/quantities.ts"
import { type HashCheckpoint, ResumableHash } from "../protocol/resumable-hash.ts"
import { objectChunks } from "./object-reader.ts"

interface HashLimits {
  /** Up to this size, one alarm hashes the object natively. */
  onePass: number
  /** Above it, each alarm hashes this much, a multiple of 64. */
  slice: number
}

/** docs/uploads.md has the arithmetic. */
const LIMITS: HashLimits = { onePass: 8 * GiB, slice: 2 * GiB }

/** The object's hash, or the checkpoint from which the next alarm goes on. */
export async function hashSome(
  bucket: R2Bucket,
  { key, size }: { key: string; size: number },
  from: HashCheckpoint | undefined,
  { onePass, slice }: HashLimits = LIMITS,
): Promise<string | HashCheckpoint> {
  if (size <= onePass) {
    const hash = createHash("sha256")
    for await (const chunk of objectChunks(bucket, key)) hash.update(chunk)
    return hash.digest("hex")
  }
  const hash = new ResumableHash(from)
  const start = from?.offset ?? 0
  const end = Math.min(size, start + slice)
  for await (const chunk of objectChunks(bucket, key, { start, end })) hash.update(chunk)
  return end === size ? hash.digest().toHex() : hash.checkpoint()
}
