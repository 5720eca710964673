import { declaredType, OCTET_STREAM } from "../../protocol/media-type.ts"
import { DAY, unixNow } from "../../protocol/quantities.ts"
import { admit } from "../../services/ingest/admission.ts"
import { adopt, committed, refuse } from "../../services/ingest/commit.ts"
import type { Server } from "../../services/server.ts"
import type { Declaration } from "../../services/uploads/session.ts"
import { beginMultipart, discardPieces } from "../../storage/multipart.ts"
import { isIntact } from "../../storage/object-reader.ts"
import { release, reserve } from "../../storage/quota.ts"
import type { Upload } from "./ledger.ts"

const IDLE_LIMIT = DAY

/** Under the seven days after which R2 drops parts and the sweep takes objects with no row. */
const LIFETIME = 6 * DAY

export function expiryOf({ opened, touched, state }: Upload): number {
  return Math.min(opened + LIFETIME, state === "verifying" ? Number.POSITIVE_INFINITY : touched + IDLE_LIMIT)
}

/** Admits an upload and sets its room aside. Gives nothing when the key holds the blob already. */
export async function begin(server: Server, declaration: Declaration): Promise<Upload | undefined> {
  const { store, settings } = server
  const { ownership, sha256, size, type } = declaration
  const { owner } = ownership
  await admit(server, { ...ownership, size, hashes: [sha256] })
  const held = await committed(server, ownership, sha256)
  if (held?.size === size && (await isIntact(store.bucket, held))) {
    if (!ownership.derivation) await adopt(server, held, ownership)
    return undefined
  }

  const now = unixNow()
  // In this order, a failure leaves at most an empty multipart upload, which R2 drops by itself.
  const target = await beginMultipart(store.bucket, declaredType(type) ?? OCTET_STREAM, sha256)
  const charge = { owner, sha256, size, defaultQuota: settings.USER_QUOTA }
  if (!ownership.derivation && !(await reserve(store, charge, now + LIFETIME))) {
    await discardPieces(store.bucket, target)
    await refuse(server, declaration, ownership)
  }
  return { ...declaration, target, state: "receiving", opened: now, touched: now, claims: [] }
}

/** Gives back an upload's quota and storage. A joined object is the catalogue's, or else the sweep's. */
export async function giveBack({ store }: Server, { ownership, sha256, target }: Upload): Promise<void> {
  await release(store, ownership.owner, sha256)
  await discardPieces(store.bucket, target)
}
