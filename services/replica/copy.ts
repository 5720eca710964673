import { loadBlob, type StoredBlob } from "../../storage/blobs.ts"
import { beginCopy, distrustCopy, forgetCopy, isDistrusted, recordCopy } from "../../storage/integrity.ts"
import { type LeasedJob, savePayload } from "../../storage/leases.ts"
import { MissingObject, objectChunks } from "../../storage/object-reader.ts"
import { type S3Bucket, S3Failure } from "../../storage/s3.ts"
import { requestScrub } from "../jobs/follow-ups.ts"
import type { Server } from "../server.ts"
import { type Route, type Transit, transfer, WrongBytes } from "./transfer.ts"

/**
 * Brings the replica in line with the catalogue for one hash: copies the blob if it is here, and removes its copy if
 * not. One job does both, so a removal can never overtake the copy of a later upload.
 */
export async function replicate(server: Server, job: LeasedJob, slice?: number): Promise<number> {
  const { store, replica } = server
  if (!replica) return 1
  const sha256 = job.subject
  let { transit }: { transit?: Transit<string> } = JSON.parse(job.payload)
  const save = async (reached: Transit<string> | undefined): Promise<void> => {
    transit = reached
    await savePayload(store, job.lease, { transit })
  }
  const abandon = async (): Promise<void> => {
    if (!transit) return
    await replica.dropParts(sha256, transit.upload)
    await save(undefined)
  }

  const blob = (await beginCopy(store, sha256)) ? await loadBlob(store, sha256) : undefined
  if (!blob) {
    await abandon()
    await distrustCopy(store, sha256)
    await replica.delete(sha256)
    await forgetCopy(store, sha256)
    return 1
  }
  try {
    const present = !transit && !(await isDistrusted(store, sha256)) && (await replica.sizeOf(sha256)) === blob.size
    const progress = present ? 1 : await transfer(blob, { ...routeOut(server, replica, blob), save }, transit, slice)
    if (progress === 1) await recordCopy(store, sha256, replica.url)
    return progress
  } catch (error) {
    const damaged = error instanceof WrongBytes || error instanceof MissingObject
    if (damaged || (error instanceof S3Failure && /NoSuchUpload|InvalidPart/.test(error.s3Code))) await abandon()
    if (damaged) await requestScrub(server, blob)
    throw error
  }
}

function routeOut({ store }: Server, replica: S3Bucket, blob: StoredBlob): Omit<Route<string>, "save"> {
  return {
    read: (range) => objectChunks(store.bucket, blob.key, range),
    whole: (bytes) => replica.put(blob, bytes),
    begin: () => replica.beginParts(blob),
    part: (upload, number, bytes) => replica.putPart(blob.sha256, upload, number, bytes),
    join: (upload, etags) => replica.joinParts(blob.sha256, upload, etags),
  }
}
