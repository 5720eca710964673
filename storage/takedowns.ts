import type { AdminQuery, AdminTakedown, Page } from "../protocol/admin.ts"
import { unixNow } from "../protocol/quantities.ts"
import type { StoredBlob } from "./blobs.ts"
import { sql } from "./database.ts"
import { limitOf, toPage } from "./paging.ts"
import { changingMany, type Store } from "./store.ts"

type TakedownState = NonNullable<StoredBlob["takedown"]>

/**
 * Takes a hash down with its whole family: the files that it was made from, since a report often names a rendition;
 * all that was made from those; and what was sent to `/media` for them. Blocking also removes the blobs.
 */
export async function takeDown(store: Store, named: string, state: TakedownState, reason?: string): Promise<void> {
  const family = sql`SELECT sha256 FROM takedowns WHERE named = ${named}`
  const record = sql`
    WITH RECURSIVE family (sha256) AS (
      SELECT ${named} UNION SELECT source FROM derivatives WHERE sha256 = ${named}
      UNION SELECT d.sha256 FROM derivatives d JOIN family ON d.source = family.sha256
      UNION SELECT h.original FROM holdings h JOIN family USING (sha256) WHERE h.original IS NOT NULL)
    INSERT OR IGNORE INTO takedowns (sha256, named, state, infohash, reason, created_at)
    SELECT sha256, ${named}, ${state}, infohash, ${reason}, ${unixNow()} FROM family LEFT JOIN torrents USING (sha256)`
  const removal = [
    sql`UPDATE takedowns SET state = 'blocked', reason = coalesce(${reason}, reason) WHERE named = ${named}`,
    sql`DELETE FROM holdings WHERE sha256 IN (${family})`,
    sql`DELETE FROM derivatives WHERE sha256 IN (${family})`,
    sql`UPDATE reports SET state = 'upheld' WHERE sha256 IN (${family}) AND +state = 'open'`,
  ]
  await changingMany(store, () => store.db.batch([record, ...(state === "blocked" ? removal : [])]))
}

/** Lifts every takedown of that state which covers the hash. False if there is none. */
export async function lift(store: Store, sha256: string, state: TakedownState): Promise<boolean> {
  const covering = sql`SELECT named FROM takedowns WHERE sha256 = ${sha256} AND state = ${state}`
  if (!(await store.db.first(covering))) return false
  await changingMany(store, () => store.db.run(sql`DELETE FROM takedowns WHERE named IN (${covering})`))
  return true
}

/** Whether every one of the hashes is taken down. */
export async function allTakenDown({ db }: Store, hashes: string[]): Promise<boolean> {
  const free = sql`SELECT 1 FROM json_each(${hashes}) WHERE value NOT IN (SELECT sha256 FROM takedowns) LIMIT 1`
  return (await db.first(free)) === undefined
}

/** In order of hash. */
export async function pageOfTakedowns({ db }: Store, query: AdminQuery): Promise<Page<AdminTakedown>> {
  const limit = limitOf(query)
  const rows = await db.all<AdminTakedown>(sql`
    SELECT sha256, state, reason, created_at AS created FROM takedowns
    WHERE sha256 > ${query.cursor ?? ""} AND +named = sha256 ORDER BY sha256 LIMIT ${limit + 1}`)
  return toPage(rows, limit, ({ sha256 }) => sha256)
}
