import type { UploadStatus } from "../../protocol/api.ts"
import type { ByteRange } from "../../protocol/byte-range.ts"
import { MiB } from "../../protocol/quantities.ts"
import type { Multipart } from "../../storage/multipart.ts"
import type { Ownership } from "../ingest/commit.ts"
import type { Server } from "../server.ts"
import type { Settings } from "../settings.ts"

/** R2's limit. */
export const MAX_PARTS = 10_000

/** What each chunk says of the whole. The first one's word counts. */
export interface Declaration {
  ownership: Ownership
  sha256: string
  size: number
  type: string | undefined
}

/** Bytes of a chunk that the session lacks. With a number they are that whole part, and otherwise to be staged. */
export interface Write extends ByteRange {
  part?: number
}

/** A write that was made: a part with its ETag, or a staged object with its key. */
export type Piece = ByteRange & ({ part: number; etag: string } | { part?: undefined; key: string })

export interface Plan {
  target: Multipart
  writes: Write[]
}

export type SessionStatus = Omit<UploadStatus, "blob">

/** The `UploadSession` Durable Object. It keeps the books; the bytes go from the Worker to R2 and never through it. */
export interface UploadCoordinator {
  /** Opens the session if need be. Gives nothing when the key holds the blob already. */
  plan(declaration: Declaration, chunk: ByteRange): Promise<Plan | undefined>
  /** Ends a plan, whether or not all its writes were made, and gives the staged objects that are of no use. */
  record(plan: Plan, pieces: Piece[]): Promise<string[]>
  /** Waits for a verification under way to end, but no longer than `patience` seconds. */
  status(patience: number): Promise<SessionStatus | undefined>
  /** False when there was nothing to cancel. */
  cancel(): Promise<boolean>
}

export function sessionOf({ env }: Server, owner: string, sha256: string): UploadCoordinator {
  return env.UPLOADS.getByName(`${owner}:${sha256}`) as unknown as UploadCoordinator
}

/** The chunk size that is advertised: in whole MiB, and large enough for the largest blob. */
export function advisedChunkSize({ MAX_BLOB_SIZE, MAX_REQUEST_SIZE }: Settings): number {
  return Math.min(MAX_REQUEST_SIZE, partSizeFor(MAX_BLOB_SIZE))
}

export function partSizeFor(size: number): number {
  return Math.max(16, Math.ceil(size / MAX_PARTS / MiB)) * MiB
}
