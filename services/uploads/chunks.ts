import { ByteReader } from "../../protocol/byte-reader.ts"
import { Refusal, type RefusalCode } from "../../protocol/refusal.ts"
import type { Holding } from "../../storage/holdings.ts"
import { deleteObjects, putPart, stage } from "../../storage/multipart.ts"
import { release } from "../../storage/quota.ts"
import { committed, type Ownership } from "../ingest/commit.ts"
import { counted, ingest } from "../ingest/ingest.ts"
import { remote } from "../rpc.ts"
import type { Server } from "../server.ts"
import { type Declaration, type Piece, type Plan, type SessionStatus, sessionOf } from "./session.ts"

/** How long the last chunk's reply waits for verification: under the 300 s after which browsers and Node give up. */
const PATIENCE = 240
const SESSION = "upload session"

interface Chunk {
  offset: number
  length: number
  chunks: AsyncIterable<Uint8Array>
}

export type Progress = SessionStatus & { holding?: Holding }

/** Takes one chunk of a blob. The one that completes it waits for the verdict. */
export async function receiveChunk(server: Server, declaration: Declaration, chunk: Chunk): Promise<Progress> {
  const { ownership, sha256, size, type } = declaration
  const range = { start: chunk.offset, end: chunk.offset + chunk.length }
  if (range.end > size) throw new Refusal("malformed", `The chunk ends at ${range.end}, past Upload-Length ${size}`)
  // R2 has no empty part; and a job's small outputs, which nobody resumes, need no session.
  if (size === 0 || (ownership.derivation && chunk.length === size)) {
    const source = { chunks: chunk.chunks, size, type, path: ownership.name }
    return finished((await ingest(server, { ...ownership, source, hashes: [sha256] })).holding)
  }

  const session = sessionOf(server, ownership.owner, sha256)
  const plan = await remote(SESSION, session.plan(declaration, range))
  const input = new ByteReader(counted({ chunks: chunk.chunks, size: chunk.length }))
  if (plan) {
    const pieces: Piece[] = []
    try {
      for await (const piece of carryOut(server, plan, input, range.start)) pieces.push(piece)
    } finally {
      await deleteObjects(server.store.bucket, await remote(SESSION, session.record(plan, pieces)))
    }
  }
  // A reply sent while the client is still sending would cost it the connection.
  await skip(input, Number.POSITIVE_INFINITY)

  const progress = await progressOf(server, ownership, sha256, PATIENCE)
  if (!progress) throw new Refusal("conflict", "The upload was cancelled while this chunk was on its way")
  if (progress.error) throw new Refusal(progress.error.code as RefusalCode, progress.error.message)
  return progress
}

async function* carryOut({ store }: Server, plan: Plan, input: ByteReader, offset: number): AsyncGenerator<Piece> {
  let position = offset
  for (const { start, end, part } of plan.writes) {
    await skip(input, start - position)
    const bytes = { chunks: input.take(end - start), length: end - start }
    yield part === undefined
      ? { start, end, key: await stage(store.bucket, plan.target, bytes) }
      : { start, end, part, etag: await putPart(store.bucket, plan.target, part, bytes) }
    position = end
  }
}

async function skip(input: ByteReader, count: number): Promise<void> {
  for await (const _ of input.take(count));
}

/** A session is gone once it has succeeded; from then on the catalogue answers for it. */
export async function progressOf(
  server: Server,
  ownership: Ownership,
  sha256: string,
  patience = 0,
): Promise<Progress | undefined> {
  const status = await remote(SESSION, sessionOf(server, ownership.owner, sha256).status(patience))
  if (status?.state === "receiving" || status?.state === "verifying") return status
  const holding = await committed(server, ownership, sha256)
  if (status?.state === "failed" && holding?.size !== status.size) return status
  return holding && finished(holding)
}

export async function cancelUpload(server: Server, owner: string, sha256: string): Promise<boolean> {
  if (await remote(SESSION, sessionOf(server, owner, sha256).cancel())) return true
  // A session that failed to open has still set room aside, if only the database's answer was lost.
  await release(server.store, owner, sha256)
  return false
}

function finished(holding: Holding): Progress {
  return { size: holding.size, received: holding.size > 0 ? [[0, holding.size]] : [], state: "done", holding }
}
