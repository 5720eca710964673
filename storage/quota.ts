import { unixNow } from "../protocol/quantities.ts"
import { type Query, sql } from "./database.ts"
import type { Store } from "./store.ts"
import { takedownOf } from "./visibility.ts"

interface Charge {
  owner: string
  sha256: string
  size: number
  defaultQuota: number
}

/** The bytes that a key's open uploads have set aside, but for those of the given blobs. */
export function reservedBy(owner: string, except: string[] = []): Query {
  return sql`(SELECT coalesce(sum(size), 0) FROM reservations
    WHERE pubkey = ${owner} AND expires_at > ${unixNow()} AND sha256 NOT IN (SELECT value FROM json_each(${except})))`
}

/**
 * Whether a key may take on a blob: not banned, not taken down, and within quota. D1 runs one transaction at a time, so
 * this check, made inside one, is exact however many uploads race.
 */
export function fits({ owner, sha256, size, defaultQuota }: Charge): Query {
  return sql`${takedownOf(sql`${sha256}`)} IS NULL AND ${size} + ${reservedBy(owner, [sha256])} <= coalesce(
    (SELECT iif(standing = 'banned', -1, coalesce(quota, ${defaultQuota}) - used) FROM accounts WHERE pubkey = ${owner}),
    ${defaultQuota})`
}

export async function reservedBesides({ db }: Store, owner: string, hashes: string[]): Promise<number> {
  return (await db.first<{ bytes: number }>(sql`SELECT ${reservedBy(owner, hashes)} AS bytes`))?.bytes ?? 0
}

/** False when there is no room. Sending again a blob whose bytes were lost takes none. */
export async function reserve({ db }: Store, charge: Charge, expires: number): Promise<boolean> {
  const { owner, sha256, size } = charge
  const row = await db.first(sql`
    INSERT OR REPLACE INTO reservations (pubkey, sha256, size, expires_at)
    SELECT ${owner}, ${sha256}, ${size}, ${expires}
    WHERE ${fits(charge)} OR EXISTS (
      SELECT 1 FROM holdings JOIN blobs USING (sha256) WHERE sha256 = ${sha256} AND pubkey = ${owner} AND size = ${size})
    RETURNING 1`)
  return row !== undefined
}

export function release({ db }: Store, owner: string, sha256: string): Promise<void> {
  return db.run(sql`DELETE FROM reservations WHERE pubkey = ${owner} AND sha256 = ${sha256}`)
}
