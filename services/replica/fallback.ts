import { waitUntil } from "cloudflare:workers"
import type { RequestedRange } from "../../protocol/byte-range.ts"
import type { StoredBlob } from "../../storage/blobs.ts"
import { isDistrusted } from "../../storage/integrity.ts"
import { logFailure } from "../../storage/log.ts"
import { MissingObject, readObject } from "../../storage/object-reader.ts"
import { requestScrub } from "../jobs/follow-ups.ts"
import type { Server } from "../server.ts"

/** Rows are cached for 30 s, so this asks for a repair no more often than that. */
const reported = new WeakSet<StoredBlob>()

/** A blob's bytes from R2 or its caches, and failing that from the replica. */
export async function readBlob(
  server: Server,
  blob: StoredBlob,
  range: RequestedRange | undefined,
  origin: string,
): Promise<Blob | ReadableStream> {
  try {
    return await readObject(server.store, blob, range, origin)
  } catch (error) {
    if (error instanceof MissingObject && !blob.damaged && !reported.has(blob)) {
      reported.add(blob)
      waitUntil(requestScrub(server, blob).catch((failure) => logFailure("scrub-not-queued", failure)))
    }
    if (blob.damaged && server.replica && (await isDistrusted(server.store, blob.sha256))) throw error
    const copy = await server.replica?.get(blob.sha256, range).catch((failure) => logFailure("replica-failed", failure))
    const length = range ? range.end - range.start : blob.size
    if (copy?.body && copy.headers.get("Content-Length") === String(length)) return copy.body
    await copy?.body?.cancel()
    throw error
  }
}
