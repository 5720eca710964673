import { GiB } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { gapsIn, mergeSpans, overlaps } from "../../protocol/spans.ts"
import type { Piece } from "../../services/uploads/session.ts"
import { completeMultipart, putPart } from "../../storage/multipart.ts"
import { objectChunks } from "../../storage/object-reader.ts"
import type { Ledger, Upload } from "./ledger.ts"
import { MAX_PIECES_NEARBY, type Part, partsOver } from "./plan.ts"

/** An alarm stops cutting once it has done this much. */
const CUT_BYTES = 2 * GiB
const CUT_CALLS = MAX_PIECES_NEARBY / 2

type Staged = Extract<Piece, { key: string }>

/** Cuts the staged bytes into the parts that are missing, and joins the parts. False when there is more to do. */
export async function assemble(bucket: R2Bucket, ledger: Ledger, upload: Upload): Promise<boolean> {
  const { pieces } = ledger
  const staged = pieces.filter((piece) => piece.part === undefined).sort((a, b) => a.start - b.start)
  const written = new Map(pieces.flatMap((piece) => (piece.part === undefined ? [] : [[piece.part, piece.etag]])))
  const parts = partsOver({ start: 0, end: upload.size }, upload)
  const etags: string[] = []
  let [bytes, calls] = [0, 0]
  for (const part of parts) {
    let etag = written.get(part.part)
    if (etag === undefined) {
      if (bytes >= CUT_BYTES || calls >= CUT_CALLS) return false
      const sources = staged.filter((piece) => overlaps(piece, part))
      const length = part.end - part.start
      etag = await putPart(bucket, upload.target, part.part, { chunks: cut(bucket, sources, part), length })
      ledger.add({ ...part, etag })
      bytes += length
      calls += sources.length + 1
    }
    etags.push(etag)
  }
  if (await completeMultipart(bucket, upload.target, etags)) return true

  // A request that claimed a part and then stalled has overwritten our cut of it. Its bytes are still staged.
  const cover = mergeSpans(staged)
  const spoilt = ledger.pieces.filter(
    (piece) => upload.claims.includes(piece.part ?? 0) && !gapsIn(piece, cover).length,
  )
  if (spoilt.length === 0) throw new Refusal("conflict", "The object store lost a part of this upload; send it again")
  for (const piece of spoilt) ledger.remove(piece)
  throw new Error("A part was overwritten, and is to be cut again")
}

async function* cut(bucket: R2Bucket, sources: Staged[], part: Part): AsyncGenerator<Uint8Array> {
  let position = part.start
  for (const { key, start, end } of sources) {
    const until = Math.min(end, part.end)
    if (until <= position) continue
    yield* objectChunks(bucket, key, { start: position - start, end: until - start })
    position = until
  }
}
