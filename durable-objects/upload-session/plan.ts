import type { ByteRange } from "../../protocol/byte-range.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { gapsIn, mergeSpans, overlaps } from "../../protocol/spans.ts"
import { MAX_PARTS, type Piece, partSizeFor, type Write } from "../../services/uploads/session.ts"
import { MIN_PART_SIZE } from "../../storage/object-writer.ts"
import type { Upload } from "./ledger.ts"

/** A part is cut from its pieces within one invocation, which may make 10,000 subrequests. */
export const MAX_PIECES_NEARBY = 4096
const MAX_PIECES = 50_000

export interface Part extends ByteRange {
  part: number
}

/** R2 wants equal parts of a size that it is never told, so the client's own chunk size can serve. */
export function partSizeOf({ start, end }: ByteRange, size: number): number | undefined {
  const length = end - start
  if (length === size) return size
  return length >= MIN_PART_SIZE && start % length === 0 && size / length <= MAX_PARTS ? length : undefined
}

/** The parts that `range` touches. */
export function partsOver(range: ByteRange, { size, partSize = partSizeFor(size) }: Upload): Part[] {
  const parts: Part[] = []
  for (let index = Math.floor(range.start / partSize); index * partSize < range.end; index++) {
    parts.push({ part: index + 1, start: index * partSize, end: Math.min(size, (index + 1) * partSize) })
  }
  return parts
}

/**
 * What to keep of a chunk. A failed write of a part destroys the one before it, so a part goes to one request at a
 * time and never again once it is recorded. A second request for the same part stages its bytes instead.
 */
export function planWrites(upload: Upload, pieces: Piece[], chunk: ByteRange): Write[] {
  const received = mergeSpans(pieces)
  const writes = partsOver(chunk, upload).flatMap((part): Write[] => {
    const within = { start: Math.max(part.start, chunk.start), end: Math.min(part.end, chunk.end) }
    const gaps = gapsIn(within, received)
    if (gaps.length === 0) return []
    const whole = upload.partSize !== undefined && within.start === part.start && within.end === part.end
    if (whole && !upload.claims.includes(part.part)) return [part]
    if (pieces.filter((piece) => overlaps(piece, part)).length + gaps.length > MAX_PIECES_NEARBY) throw tooFine()
    return gaps
  })
  if (writes.length > MAX_PIECES_NEARBY || pieces.length + writes.length > MAX_PIECES) throw tooFine()
  return writes
}

function tooFine(): Refusal {
  return new Refusal(
    "too-large",
    "This upload is cut into too many pieces; cancel it, and send chunks of Max-Chunk-Size",
  )
}
