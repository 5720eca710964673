import { unixNow } from "../protocol/quantities.ts"
import type { StoredObject } from "./blobs.ts"
import { type Query, sql } from "./database.ts"
import { HOLDINGS, type Holding } from "./holdings.ts"
import { fits } from "./quota.ts"
import type { Store } from "./store.ts"

export interface Claim {
  owner: string
  name?: string | undefined
  defaultQuota: number
}

/**
 * Makes a verified object reachable and gives it an owner, in one transaction. Nothing comes back when the owner is
 * banned or out of room. An object that does not become the blob's own, being a duplicate or refused, is garbage.
 *
 * Running it twice is safe. If the first run took effect and the blob was deleted before the second, the key is in
 * `garbage`, where it stays far longer than any retry takes, and a key in `garbage` never gets a row.
 */
export async function commitObject({ db }: Store, object: StoredObject, claim: Claim): Promise<Holding | undefined> {
  const { sha256, key, size, type } = object
  const [, , , holdings] = await db.batch<[[], [], [], Holding[]]>([
    sql`INSERT OR IGNORE INTO blobs (sha256, object_key, size, type, created_at)
        SELECT ${sha256}, ${key}, ${size}, ${type}, ${unixNow()}
        WHERE ${fits({ ...claim, sha256, size })} AND NOT EXISTS (SELECT 1 FROM garbage WHERE object_key = ${key})`,
    addHolding(object, claim),
    sql`INSERT OR IGNORE INTO garbage (object_key)
        SELECT ${key} WHERE NOT EXISTS (SELECT 1 FROM blobs WHERE object_key = ${key})`,
    selectHolding(object, claim),
  ])
  return holdings[0]
}

/** Adds an owner to a blob that is already stored. */
export async function commitOwner({ db }: Store, blob: StoredObject, claim: Claim): Promise<Holding | undefined> {
  const [, holdings] = await db.batch<[[], Holding[]]>([addHolding(blob, claim), selectHolding(blob, claim)])
  return holdings[0]
}

function addHolding({ sha256, size }: StoredObject, claim: Claim): Query {
  return sql`
    INSERT INTO holdings (sha256, pubkey, name, uploaded_at)
    SELECT sha256, ${claim.owner}, ${claim.name}, ${unixNow()} FROM blobs
    WHERE sha256 = ${sha256} AND ${fits({ ...claim, sha256, size })}
    ON CONFLICT DO UPDATE SET name = excluded.name WHERE name IS NULL AND excluded.name IS NOT NULL`
}

function selectHolding({ sha256 }: StoredObject, { owner }: Claim): Query {
  return sql`${HOLDINGS} WHERE h.sha256 = ${sha256} AND h.pubkey = ${owner}`
}
