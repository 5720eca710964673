import { Refusal } from "../../protocol/refusal.ts"
import { replaceObject, type StoredObject } from "../../storage/blobs.ts"
import { type Claim, commitObject, commitOwner } from "../../storage/commit.ts"
import type { Holding } from "../../storage/holdings.ts"
import { log } from "../../storage/log.ts"
import { objectExists } from "../../storage/object-reader.ts"
import type { Server } from "../server.ts"
import { admit } from "./admission.ts"

export type Ownership = Omit<Claim, "defaultQuota">

export interface Ingested {
  holding: Holding
  /** False when the server had the blob already. */
  created: boolean
}

/**
 * The last step of every way in. When it fails, the object is left alone: the database may have taken the row and
 * lost only its answer, and if it has not, the sweep finds the object.
 */
export async function commit(server: Server, object: StoredObject, ownership: Ownership): Promise<Ingested> {
  const { store } = server
  const holding = await commitObject(store, object, claimOf(server, ownership))
  if (!holding) return refuse(server, object, ownership)
  const created = holding.key === object.key
  if (!created && !(await objectExists(store.bucket, holding))) {
    await replaceObject(store, holding, object.key)
    log("blob-restored", { sha256: object.sha256 })
  }
  return { holding, created }
}

/** Makes a key an owner of a public blob that is here already, with no bytes sent. */
export async function adopt(server: Server, blob: StoredObject, ownership: Ownership): Promise<Ingested> {
  await admit(server, { owner: ownership.owner, size: blob.size, hashes: [blob.sha256] })
  const holding = await commitOwner(server.store, blob, claimOf(server, ownership))
  return holding ? { holding, created: false } : refuse(server, blob, ownership)
}

function claimOf({ settings }: Server, ownership: Ownership): Claim {
  return { ...ownership, defaultQuota: settings.USER_QUOTA }
}

/** The commit only says no; admission, asked again, says why. */
export async function refuse(
  server: Server,
  { size, sha256 }: Pick<StoredObject, "size" | "sha256">,
  { owner }: Ownership,
): Promise<never> {
  await admit(server, { owner, size, hashes: [sha256] })
  throw new Refusal("unavailable", "Another request changed this blob or your quota at the same moment; try again", {
    headers: { "Retry-After": "1" },
  })
}
