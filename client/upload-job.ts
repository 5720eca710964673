import { MiB } from "../protocol/quantities.ts"
import type { Authorize } from "./authorization.ts"
import type { Connection } from "./connection.ts"
import { hasCode, hasStatus, SeedheadError } from "./errors.ts"
import type { TransferOptions } from "./progress.ts"
import type { UploadSource } from "./source.ts"

/** One blob on its way up, whether whole or in chunks. */
export interface UploadJob extends TransferOptions {
  /** `/media` stores a cleaned copy, which has a hash of its own. */
  route: "/upload" | "/media"
  source: UploadSource
  sha256: string
  type: string
  authorize: Authorize
  headers: Record<string, string>
}

const PREFLIGHT_FROM = 4 * MiB

/** BUD-06. A server that refuses a large body tends to hang up, which would look like a failure worth retrying. */
export async function preflight(connection: Connection, job: UploadJob, { inChunks = false } = {}): Promise<void> {
  const { route, source, type, signal, authorize } = job
  if (source.size < PREFLIGHT_FROM) return
  const headers = { ...job.headers, "X-Content-Length": String(source.size), "X-Content-Type": type }
  try {
    await connection.send(route, { method: "HEAD", headers, signal, authorize })
  } catch (error) {
    // The route is optional, so any other failure is left for the upload itself to meet. Its 413 speaks of one PUT.
    const isRefusal =
      hasStatus(error, 402, 403, 415) || hasCode(error, "over-quota") || (!inChunks && hasStatus(error, 413))
    if (isRefusal || !(error instanceof SeedheadError)) throw error
  }
}
