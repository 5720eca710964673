import { ByteReader } from "../../protocol/byte-reader.ts"
import { SNIFF_LENGTH } from "../../protocol/sniff.ts"
import { commit } from "../../services/ingest/commit.ts"
import { typeOf } from "../../services/ingest/ingest.ts"
import type { Server } from "../../services/server.ts"
import { deleteObjects } from "../../storage/multipart.ts"
import { hashSome } from "../../storage/object-hash.ts"
import { objectChunks } from "../../storage/object-reader.ts"
import { hashMismatch } from "../../storage/object-writer.ts"
import { assemble } from "./assemble.ts"
import type { Ledger, Upload } from "./ledger.ts"

/** As much of assemble, verify and commit as one alarm can do. True once the blob is committed. Safe to repeat. */
export async function advance(server: Server, ledger: Ledger, upload: Upload): Promise<boolean> {
  const { bucket } = server.store
  const { sha256, size, ownership } = upload
  const { key } = upload.target
  if (!upload.assembled) {
    if (await assemble(bucket, ledger, upload)) ledger.update({ assembled: true })
    return false
  }
  const result = await hashSome(bucket, { key, size }, upload.checkpoint)
  if (typeof result !== "string") {
    ledger.update({ checkpoint: result })
    return false
  }
  if (result !== sha256) {
    await deleteObjects(bucket, [key])
    throw hashMismatch([sha256])
  }
  const head = (): Promise<Uint8Array> =>
    new ByteReader(objectChunks(bucket, key, { start: 0, end: Math.min(size, SNIFF_LENGTH) })).read(SNIFF_LENGTH)
  const type = await typeOf({ type: upload.type, path: ownership.name }, head)
  await commit(server, { sha256, key, size, type }, ownership)
  return true
}
