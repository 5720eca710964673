import type { BlobDescriptor } from "../protocol/blossom.ts"
import { isHex32 } from "../protocol/hash.ts"
import { SeedheadError } from "./errors.ts"

/** BUD-02, with the gaps of older servers filled. A descriptor of any blob but `expected` is a failure. */
export function readDescriptor(value: unknown, server: string, expected?: string): BlobDescriptor {
  const given = (value ?? {}) as Partial<BlobDescriptor> & { created?: number }
  const { sha256 } = given
  if (!isHex32(sha256)) throw new SeedheadError("bad-reply", `${server} did not answer with a blob descriptor`)
  if (expected && sha256 !== expected) {
    throw new SeedheadError("hash-mismatch", `${server} stored ${sha256} instead of ${expected}`)
  }
  return {
    ...given,
    sha256,
    url: String(given.url ?? `${server}/${sha256}`),
    size: Number(given.size) || 0,
    type: String(given.type || "application/octet-stream"),
    uploaded: Number(given.uploaded ?? given.created) || 0,
  }
}
