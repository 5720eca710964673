import type { ByteRange } from "../../protocol/byte-range.ts"
import { messageOf, Refusal } from "../../protocol/refusal.ts"
import { replaceObject, type StoredBlob } from "../../storage/blobs.ts"
import { distrustCopy } from "../../storage/integrity.ts"
import { type LeasedJob, savePayload } from "../../storage/leases.ts"
import { log } from "../../storage/log.ts"
import { beginMultipart, completeMultipart, type Multipart, putPart, putWhole } from "../../storage/multipart.ts"
import { unavailable } from "../../storage/retry.ts"
import type { S3Bucket } from "../../storage/s3.ts"
import { chunksOf } from "../../storage/streams.ts"
import type { Server } from "../server.ts"
import { type Route, type Transit, transfer, WrongBytes } from "./transfer.ts"

/** Brings the next slice of a damaged blob back from the replica, under a fresh key. */
export async function restore(
  { store, replica }: Server,
  job: LeasedJob,
  blob: StoredBlob,
  slice?: number,
): Promise<number> {
  if (!replica) throw lost("there is no replica")
  const { bucket } = store
  const adopt = async (key: string): Promise<void> => {
    await replaceObject(store, blob, key)
    log("blob-restored", { sha256: blob.sha256, from: "replica" })
  }
  const route: Route<Multipart> = {
    read: (range) => replicaChunks(replica, blob, range),
    whole: async (bytes) => adopt(await putWhole(bucket, blob, bytes)),
    begin: () => beginMultipart(bucket, blob.type, blob.sha256),
    part: (upload, number, bytes) => putPart(bucket, upload, number, bytes),
    async join(upload, etags) {
      if (!(await completeMultipart(bucket, upload, etags))) throw new Error("R2 has dropped the parts (10024)")
      await adopt(upload.key)
    },
    save: (transit) => savePayload(store, job.lease, { transit }),
  }
  const { transit }: { transit?: Transit<Multipart> } = JSON.parse(job.payload)
  try {
    return await transfer(blob, route, transit, slice)
  } catch (error) {
    // R2 drops abandoned parts by itself.
    const expired = /\(10024\)/.test(messageOf(error) + messageOf((error as Error).cause))
    if (expired || error instanceof WrongBytes) await route.save(undefined)
    if (!(error instanceof WrongBytes)) throw error
    await distrustCopy(store, blob.sha256)
    throw lost("so is the replica's copy")
  }
}

async function* replicaChunks(
  replica: S3Bucket,
  blob: StoredBlob,
  range: ByteRange | undefined,
): AsyncGenerator<Uint8Array> {
  const response = await replica.get(blob.sha256, range)
  if (!response) throw lost("the replica has no copy")
  yield* chunksOf(response.body, { stallMs: 60_000, failure: (cause) => unavailable({ name: "replica" }, cause) })
}

function lost(why: string): Refusal {
  return new Refusal("unprocessable", `This blob is damaged, and ${why}; uploading it again restores it`)
}
