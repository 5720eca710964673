import type { Visibility } from "../protocol/blossom.ts"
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
import { takedownOf } from "./visibility.ts"

export interface Claim {
  owner: string
  name?: string | undefined
  /** Left out, a new file is public and one that the key holds already stays as it is. */
  visibility?: Visibility | undefined
  /** The visibility is only for a file that the key does not hold yet. */
  keepVisibility?: boolean
  /** For a blob that `/media` made: the hash of what was sent, and what was learnt of it. */
  cleaned?: { original: string; media: Media }
  defaultQuota: number
  /** The work that follows, queued in the same transaction so that none can be lost. */
  jobs: NewJob[]
}

/**
 * Makes a verified object reachable and gives it an owner, in one transaction. Nothing comes back when the owner is
 * banned or out of room, or the blob is taken down. An object that does not become the blob's own, being a duplicate or
 * refused, is garbage.
 *
 * Running it twice is safe. If the first run took effect and the blob was deleted before the second, the key is in
 * `garbage`, where it stays far longer than any retry takes, and a key in `garbage` never gets a row.
 */
export function commitObject(store: Store, object: StoredObject, claim: Claim): Promise<Holding | undefined> {
  return lastRowOf(store, [...addBlob(object, fits({ ...claim, ...object })), ...addOwner(object, claim)])
}

/** Adds an owner to a blob that is already stored, or renews one. */
export function commitOwner(store: Store, blob: StoredObject, claim: Claim): Promise<Holding | undefined> {
  return lastRowOf(store, addOwner(blob, claim))
}

/** As `commitObject`, for a job's output. Nothing comes back when the job was stopped or its source deleted. */
export function commitDerivative(
  store: Store,
  object: StoredObject,
  { source, lease }: Derivation,
  jobs: NewJob[],
): Promise<StoredBlob | undefined> {
  const allowed = sql`${holds(lease)} AND ${takedownOf(sql`${object.sha256}`)} IS NOT 'blocked'`
  return lastRowOf(store, [
    ...addBlob(object, allowed),
    sql`INSERT OR IGNORE INTO derivatives (source, sha256)
        SELECT ${source}, sha256 FROM blobs WHERE sha256 = ${object.sha256} AND ${allowed}`,
    ...(jobs.length > 0 ? [addJobs(jobs)] : []),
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
  const { owner, name, visibility, cleaned, jobs } = claim
  const own = sql`h.sha256 = ${sha256} AND h.pubkey = ${owner}`
  return [
    sql`INSERT INTO holdings (sha256, type, pubkey, name, original, private, uploaded_at)
        SELECT sha256, type, ${owner}, ${name}, ${cleaned?.original}, ${visibility === "private"}, ${unixNow()} FROM blobs
        WHERE sha256 = ${sha256} AND (${fits({ ...claim, sha256, size })} OR EXISTS (SELECT 1 FROM holdings h WHERE ${own}))
        ON CONFLICT DO UPDATE SET name = coalesce(name, excluded.name), renewed_at = excluded.uploaded_at,
          private = iif(${visibility === undefined || claim.keepVisibility === true}, private, excluded.private)`,
    ...(cleaned ? [noteMedia(sha256, cleaned.media)] : []),
    ...(jobs.length > 0 ? [addJobs(jobs)] : []),
    sql`${HOLDINGS} WHERE ${own}`,
  ]
}

async function lastRowOf<Row>({ db }: Store, queries: Query[]): Promise<Row | undefined> {
  return (await db.batch<Row[][]>(queries)).at(-1)?.[0]
}
