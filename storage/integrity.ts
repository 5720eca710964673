import { unixNow } from "../protocol/quantities.ts"
import type { StoredObject } from "./blobs.ts"
import { sql } from "./database.ts"
import type { Store } from "./store.ts"

interface Condition extends StoredObject {
  damaged: 0 | 1
  /** When its bytes were last seen to have its hash. */
  verified: number
  copiedTo: string | null
}

/** In order of hash. */
export function conditionsAfter({ db }: Store, sha256: string, limit: number): Promise<Condition[]> {
  return db.all(sql`
    SELECT b.sha256, object_key AS key, size, type, damaged, coalesce(scrubbed_at, created_at) AS verified, copied_to AS copiedTo
    FROM blobs b LEFT JOIN replicas USING (sha256) WHERE b.sha256 > ${sha256} ORDER BY b.sha256 LIMIT ${limit}`)
}

/** The verdict is on one object, and does not touch a blob that has been given another since. */
export async function recordScrub(
  { db, blobs }: Store,
  { sha256, key }: StoredObject,
  damaged: boolean,
): Promise<void> {
  await db.run(sql`UPDATE blobs SET damaged = ${damaged}, scrubbed_at = ${unixNow()} WHERE object_key = ${key}`)
  blobs.forget([sha256])
}

export async function damagedHashes({ db }: Store, limit: number): Promise<string[]> {
  const rows = await db.all<{ sha256: string }>(
    sql`SELECT sha256 FROM blobs INDEXED BY damaged_blobs WHERE damaged LIMIT ${limit}`,
  )
  return rows.map(({ sha256 }) => sha256)
}

/** False if the blob is gone. From here on, its deletion queues the removal of its copy. */
export async function beginCopy({ db }: Store, sha256: string): Promise<boolean> {
  const row = await db.first(sql`INSERT INTO replicas (sha256) SELECT sha256 FROM blobs WHERE sha256 = ${sha256}
    ON CONFLICT DO UPDATE SET copied_to = copied_to RETURNING 1`)
  return row !== undefined
}

/** In place of a URL, for a copy that is wrong or on its way out. Its size says nothing, so it is written over. */
const DISTRUSTED = ""

/** Also writes a row that was forgotten meanwhile, so that a run which was given up leaves no copy unaccounted for. */
export function recordCopy({ db }: Store, sha256: string, target: string): Promise<void> {
  return db.run(sql`INSERT OR REPLACE INTO replicas VALUES (${sha256}, ${target})`)
}

export function distrustCopy(store: Store, sha256: string): Promise<void> {
  return recordCopy(store, sha256, DISTRUSTED)
}

export async function isDistrusted({ db }: Store, sha256: string): Promise<boolean> {
  return (
    (await db.first(sql`SELECT 1 FROM replicas WHERE sha256 = ${sha256} AND copied_to = ${DISTRUSTED}`)) !== undefined
  )
}

/** Copies that have outlived their blobs, in a range of hashes. One with no end goes on to the last. */
export async function strayCopies(
  { db }: Store,
  after: string,
  until: string | null,
  limit: number,
): Promise<string[]> {
  const rows = await db.all<{ sha256: string }>(sql`
    SELECT sha256 FROM replicas r WHERE sha256 > ${after} ${until ? sql`AND sha256 <= ${until}` : sql``}
      AND NOT EXISTS (SELECT 1 FROM blobs WHERE sha256 = r.sha256) LIMIT ${limit}`)
  return rows.map(({ sha256 }) => sha256)
}

export function forgetCopy({ db }: Store, sha256: string): Promise<void> {
  return db.run(sql`DELETE FROM replicas WHERE sha256 = ${sha256}`)
}
