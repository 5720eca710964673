import { type Query, sql } from "./database.ts"
import { R2, withRetries } from "./retry.ts"
import type { Store } from "./store.ts"

/** The most keys that one R2 list or delete takes. */
const PAGE = 1000

interface Orphan {
  key: string
  /** Unix seconds. */
  written: number
}

/** Deletes one page of the objects that became garbage before a time, and gives their number. */
export async function deleteGarbage({ db, bucket }: Store, before: number): Promise<number> {
  const rows = await db.all<{ key: string }>(sql`
    SELECT object_key AS key FROM garbage
    WHERE since < ${before} AND ${unused(sql`garbage.object_key`)} ORDER BY since LIMIT ${PAGE}`)
  const keys = rows.map(({ key }) => key)
  if (keys.length === 0) return 0
  await withRetries(R2, () => bucket.delete(keys))
  await db.run(sql`DELETE FROM garbage WHERE object_key IN (SELECT value FROM json_each(${keys}))`)
  return keys.length
}

/** Looks through one page of the bucket for objects that the catalogue does not know. `next` is null at the end. */
export async function findOrphans(
  { db, bucket }: Store,
  prefix: string,
  after: string | null,
): Promise<{ orphans: Orphan[]; next: string | null }> {
  const page = await withRetries(R2, () => bucket.list({ prefix, limit: PAGE, ...(after && { startAfter: after }) }))
  const objects = page.objects.map(({ key, uploaded }) => ({ key, written: Math.floor(uploaded.getTime() / 1000) }))
  const orphans = await db.all<Orphan>(sql`
    SELECT o.value ->> 'key' AS key, o.value ->> 'written' AS written FROM json_each(${objects}) o
    WHERE ${unused(sql`o.value ->> 'key'`)}
      AND NOT EXISTS (SELECT 1 FROM garbage WHERE object_key = o.value ->> 'key')`)
  return { orphans, next: page.truncated ? (objects.at(-1)?.key ?? after) : null }
}

/** Orphans pass through `garbage` in a transaction, so that one being committed this instant is either kept or refused. */
export async function retireOrphans({ db }: Store, keys: string[], next: string | null): Promise<void> {
  await db.batch([
    sql`INSERT OR IGNORE INTO garbage (object_key) SELECT o.value FROM json_each(${keys}) o WHERE ${unused(sql`o.value`)}`,
    sql`UPDATE sweep SET last_key = ${next}`,
  ])
}

function unused(key: Query): Query {
  return sql`NOT EXISTS (SELECT 1 FROM blobs WHERE blobs.object_key = ${key})`
}
