import { Refusal } from "../../protocol/refusal.ts"
import { forgetFamily, replaceObject, type StoredObject } from "../../storage/blobs.ts"
import { type Claim, commitDerivative, commitObject, commitOwner } from "../../storage/commit.ts"
import { type Derivation, findDerivative } from "../../storage/derivatives.ts"
import { type Holding, holdingsAmong, unowned, wasKnown } from "../../storage/holdings.ts"
import { log } from "../../storage/log.ts"
import { isIntact } from "../../storage/object-reader.ts"
import { announceUnasked } from "../announcements/request.ts"
import { followUps, safekeeping } from "../jobs/follow-ups.ts"
import { nudge } from "../jobs/nudge.ts"
import type { Server } from "../server.ts"
import { admit, refuseTakenDown } from "./admission.ts"

export interface Ownership extends Omit<Claim, "defaultQuota" | "jobs"> {
  /** Set for a job's output, whose `owner` is then the lease and no key. */
  derivation?: Derivation
  /** Of the request, where a user sent the file. Only such a file can be announced unasked. */
  baseUrl?: string
}

export interface Ingested {
  holding: Holding
  /** False when the server had the blob already, as far as this owner may know. */
  created: boolean
}

/**
 * The last step of every way in. When it fails, the object is left alone: the database may have taken the row and
 * lost only its answer, and if it has not, the sweep finds the object.
 */
export async function commit(server: Server, object: StoredObject, ownership: Ownership): Promise<Ingested> {
  const { store } = server
  const holding = ownership.derivation
    ? await commitOutput(server, object, ownership.derivation)
    : await commitClaim(server, object, ownership, commitObject)
  if (!ownership.derivation) {
    store.meter.count("uploads")
    store.meter.count("bytesUploaded", object.size)
  }
  if (holding.key === object.key) return { holding, created: true }
  if (!(await isIntact(store.bucket, holding))) {
    await replaceObject(store, holding, object.key)
    log("blob-restored", { sha256: object.sha256 })
  }
  if (ownership.derivation || (await wasKnown(store, holding))) return { holding, created: false }
  // Someone holds it in private, which the reply must not give away.
  const facts = ownership.cleaned ? JSON.stringify(ownership.cleaned.media) : null
  return { holding: { ...holding, facts, infohash: null }, created: true }
}

/** Makes a key an owner of a blob that it may read already, with no bytes sent. */
export async function adopt(server: Server, blob: StoredObject, ownership: Ownership): Promise<Ingested> {
  await admit(server, { ...ownership, size: blob.size, hashes: [blob.sha256] })
  return { holding: await commitClaim(server, blob, ownership, commitOwner), created: false }
}

/** What an earlier commit with this ownership gave, if it still stands. */
export async function committed({ store }: Server, ownership: Ownership, sha256: string): Promise<Holding | undefined> {
  if (!ownership.derivation) return (await holdingsAmong(store, ownership.owner, [sha256]))[0]
  const blob = await findDerivative(store, ownership.derivation.source, sha256)
  return blob && unowned(blob)
}

async function commitClaim(
  server: Server,
  object: StoredObject,
  ownership: Ownership,
  write: typeof commitObject,
): Promise<Holding> {
  const { store, settings } = server
  const jobs = followUps(server, object, ownership.visibility)
  const holding = await write(store, object, { ...ownership, defaultQuota: settings.USER_QUOTA, jobs })
  if (!holding || holding.takedown) return refuse(server, object, ownership)
  // Sending a file again can hide it, or put off its expiry.
  if (holding.renewed !== null) await forgetFamily(store, object.sha256)
  if (ownership.baseUrl) await announceUnasked(server, holding, ownership.baseUrl)
  if (jobs.length > 0 || holding.renewed !== null) await nudge(server)
  return holding
}

async function commitOutput(server: Server, object: StoredObject, derivation: Derivation): Promise<Holding> {
  const blob = await commitDerivative(server.store, object, derivation, safekeeping(server, object))
  if (!blob) {
    await refuseTakenDown(server, [object.sha256])
    throw new Refusal("gone", "The job was stopped, or its source deleted")
  }
  return unowned(blob)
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
