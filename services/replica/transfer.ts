import { createHash } from "node:crypto"
import type { ByteRange } from "../../protocol/byte-range.ts"
import { GiB } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { type HashCheckpoint, ResumableHash } from "../../protocol/resumable-hash.ts"
import type { StoredObject } from "../../storage/blobs.ts"
import type { Bytes } from "../../storage/multipart.ts"
import { partSizeFor } from "../uploads/session.ts"

/** What one run moves: within an alarm's 15 minutes at 2 MB/s. */
const SLICE = GiB

/** How far a copy in parts has come. */
export interface Transit<Upload> {
  upload: Upload
  etags: string[]
  checkpoint?: HashCheckpoint
}

export interface Route<Upload> {
  read(range: ByteRange | undefined): AsyncIterable<Uint8Array>
  whole(bytes: Bytes): Promise<void>
  begin(): Promise<Upload>
  part(upload: Upload, number: number, bytes: Bytes): Promise<string>
  join(upload: Upload, etags: string[]): Promise<void>
  /** Keeps the place for the next run, or forgets it. */
  save(transit: Transit<Upload> | undefined): Promise<void>
}

export class WrongBytes extends Refusal {
  constructor() {
    super("unprocessable", "The stored bytes do not have the blob's hash")
  }
}

/**
 * Moves the next slice of a blob between the two buckets, and gives the share that is done. Nothing appears at the far
 * end unless all of it has the blob's hash, so a damaged copy can never take the place of a sound one.
 */
export async function transfer<Upload>(
  { sha256, size }: StoredObject,
  route: Route<Upload>,
  from: Transit<Upload> | undefined,
  slice = SLICE,
): Promise<number> {
  const partSize = partSizeFor(size)
  if (size <= partSize) {
    const hash = createHash("sha256")
    await route.whole({
      chunks: checked(route.read(undefined), size, hash, () => hash.digest("hex") === sha256),
      length: size,
    })
    return 1
  }
  const transit = from ?? { upload: await route.begin(), etags: [] }
  if (!from) await route.save(transit)
  const hash = new ResumableHash(transit.checkpoint)
  const etags = [...transit.etags]
  let start = etags.length * partSize
  for (const stop = Math.min(size, start + slice); start < stop; start += partSize) {
    const end = Math.min(size, start + partSize)
    const chunks = checked(
      route.read({ start, end }),
      end - start,
      hash,
      () => end < size || hash.digest().toHex() === sha256,
    )
    etags.push(await route.part(transit.upload, etags.length + 1, { chunks, length: end - start }))
  }
  if (start < size) {
    await route.save({ upload: transit.upload, etags, checkpoint: hash.checkpoint() })
    return start / size
  }
  await route.join(transit.upload, etags)
  await route.save(undefined)
  return 1
}

/** Holds the last chunk back until the verdict, so that a write of wrong bytes never ends. */
async function* checked(
  chunks: AsyncIterable<Uint8Array>,
  length: number,
  hash: { update(chunk: Uint8Array): unknown },
  isRight: () => boolean,
): AsyncGenerator<Uint8Array> {
  let last: Uint8Array | undefined
  let received = 0
  for await (const chunk of chunks) {
    received += chunk.length
    if (received > length) throw new WrongBytes()
    if (last) yield last
    hash.update(chunk)
    last = chunk
  }
  if (received < length || !isRight()) throw new WrongBytes()
  if (last) yield last
}
