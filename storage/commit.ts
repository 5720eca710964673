import type { Media } from "../protocol/media.ts"
import { unixNow } from "../protocol/quantities.ts"
import type { StoredBlob, StoredObject } from "./blobs.ts"
import { type Query, sql } from "./database.ts"
import { type Derivation, noteMedia, selectDerivative } from "./derivatives.ts"
import { HOLDINGS, type Holding } from "./holdings.ts"
import { addJobs, type NewJob } from "./jobs.ts"
import { holds } from "./leases.ts"
import { fits } from "./quota.ts"
import type { Store } from "./store.ts"

export interface Claim {
  owner: string
  name?: string | undefined
  /** For a blob that `/media` made: the hash of what was sent, and what was learnt of it. */
  cleaned?: { original: string; media: Media }
  defaultQuota: number
  /** The work that follows, queued in the same transaction so that none can be lost. */
  jobs: NewJob[]
}

/**
 * Makes a verified object reachable and gives it an owner, in one transaction. Nothing comes back when the owner is
 * banned or out of room. An object that does not become the blob's own, being a duplicate or refused, is garbage.
 *
 * Running it twice is safe. If the first run took effect and the blob was deleted before the second, the key is in
 * `garbage`, where it stays far longer than any retry takes, and a key in `garbage` never gets a row.
 */
export function commitObject(store: Store, object: StoredObject, claim: Claim): Promise<Holding | undefined> {
  return lastRowOf(store, [...addBlob(object, fits({ ...claim, ...object })), ...addOwner(object, claim)])
}

/** Adds an owner to a blob that is already stored. */
export function commitOwner(store: Store, blob: StoredObject, claim: Claim): Promise<Holding | undefined> {
  return lastRowOf(store, addOwner(blob, claim))
}

/** As `commitObject`, for a job's output. Nothing comes back when the job was stopped or its source deleted. */
export function commitDerivative(
  store: Store,
  object: StoredObject,
  { source, lease }: Derivation,
): Promise<StoredBlob | undefined> {
  return lastRowOf(store, [
    ...addBlob(object, holds(lease)),
    sql`INSERT OR IGNORE INTO derivatives (source, sha256)
        SELECT ${source}, sha256 FROM blobs WHERE sha256 = ${object.sha256} AND ${holds(lease)}`,
    selectDerivative(source, object.sha256),
  ])
}

function addBlob({ sha256, key, size, type }: StoredObject, condition: Query): Query[] {
  return [
    sql`INSERT OR IGNORE INTO blobs (sha256, object_key, size, type, created_at)
        SELECT ${sha256}, ${key}, ${size}, ${type}, ${unixNow()}
        WHERE ${condition} AND NOT EXISTS (SELECT 1 FROM garbage WHERE object_key = ${key})`,
    sql`INSERT OR IGNORE INTO garbage (object_key)
        SELECT ${key} WHERE NOT EXISTS (SELECT 1 FROM blobs WHERE object_key = ${key})`,
  ]
}

function addOwner({ sha256, size }: StoredObject, claim: Claim): Query[] {
  const { owner, name, cleaned, jobs } = claim
  return [
    sql`INSERT INTO holdings (sha256, pubkey, name, original, uploaded_at)
        SELECT sha256, ${owner}, ${name}, ${cleaned?.original}, ${unixNow()} FROM blobs
        WHERE sha256 = ${sha256} AND ${fits({ ...claim, sha256, size })}
        ON CONFLICT DO UPDATE SET name = excluded.name WHERE name IS NULL AND excluded.name IS NOT NULL`,
    ...(cleaned ? [noteMedia(sha256, cleaned.media)] : []),
    ...(jobs.length > 0 ? [addJobs(jobs)] : []),
    sql`${HOLDINGS} WHERE h.sha256 = ${sha256} AND h.pubkey = ${owner}`,
  ]
}

async function lastRowOf<Row>({ db }: Store, queries: Query[]): Promise<Row | undefined> {
  return (await db.batch<Row[][]>(queries)).at(-1)?.[0]
}
