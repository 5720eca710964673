import { type CookieJar, IMPORT_LIMITS } from "../protocol/imports/api.ts"
import { sql } from "./database.ts"
import type { Store } from "./store.ts"

/** False when the key has too many. */
export async function saveJar(
  { db }: Store,
  owner: string,
  { domain, cookies, stored }: CookieJar,
  sealed: string,
): Promise<boolean> {
  const row =
    await db.first(sql`INSERT OR REPLACE INTO cookie_jars SELECT ${owner}, ${domain}, ${sealed}, ${cookies}, ${stored}
    WHERE (SELECT count(*) FROM cookie_jars WHERE pubkey = ${owner} AND domain <> ${domain}) < ${IMPORT_LIMITS.jars} RETURNING 1`)
  return row !== undefined
}

export function listJars({ db }: Store, owner: string): Promise<CookieJar[]> {
  return db.all(
    sql`SELECT domain, cookies, stored_at AS stored FROM cookie_jars WHERE pubkey = ${owner} ORDER BY domain`,
  )
}

export async function sealedJar({ db }: Store, owner: string, domain: string): Promise<string | undefined> {
  return (
    await db.first<{ sealed: string }>(
      sql`SELECT sealed FROM cookie_jars WHERE pubkey = ${owner} AND domain = ${domain}`,
    )
  )?.sealed
}

export function removeJar({ db }: Store, owner: string, domain: string): Promise<void> {
  return db.run(sql`DELETE FROM cookie_jars WHERE pubkey = ${owner} AND domain = ${domain}`)
}
