import type { Page } from "../protocol/admin.ts"
import type { FileChange, PageQuery } from "../protocol/api.ts"
import type { ListQuery } from "../protocol/blossom.ts"
import type { Media } from "../protocol/media.ts"
import { Refusal } from "../protocol/refusal.ts"
import { BLOB_FACTS, forgetFamily, type StoredBlob } from "./blobs.ts"
import { type Query, sql } from "./database.ts"
import { addJobs, type JobState, type NewJob } from "./jobs.ts"
import { limitOf, MAX_PAGE, toPage } from "./paging.ts"
import type { Store } from "./store.ts"
import { isPublic, takedownOf } from "./visibility.ts"

/** A blob as one of its owners holds it. */
export interface Holding extends StoredBlob {
  id: number
  owner: string
  name: string | null
  private: 0 | 1
  uploaded: number
  /** When its owner last sent it again. */
  renewed: number | null
  original: string | null
  infohash: string | null
  /** The JSON of its `Media`. */
  facts: string | null
  /** Of its media job. */
  state: JobState | null
  progress: number | null
  error: string | null
}

const SHOWN = sql`NOT h.private AND ${takedownOf(sql`h.sha256`)} IS NULL`

/** A public holding settles `public` by itself, which saves a list one scattered look-up for each row. */
export const HOLDINGS = sql`
  SELECT ${BLOB_FACTS}, iif(${SHOWN}, 1, ${isPublic(sql`h.sha256`)}) AS public, h.id, h.pubkey AS owner, h.name,
    h.private, h.uploaded_at AS uploaded, h.renewed_at AS renewed, h.original,
    (SELECT infohash FROM torrents WHERE sha256 = h.sha256) AS infohash, m.facts, j.state, j.progress, j.error
  FROM holdings h JOIN blobs b ON b.sha256 = h.sha256 LEFT JOIN media m ON m.sha256 = h.sha256
    LEFT JOIN jobs j ON j.sha256 = h.sha256 AND +j.kind IN ('transcode', 'thumbnail')`

export function mediaOf({ facts }: Pick<Holding, "facts">): Media {
  return facts ? JSON.parse(facts) : {}
}

/** A blob that nobody owns, being derived, in the shape of one that somebody does. */
export function unowned(blob: StoredBlob, infohash: string | null = null): Holding {
  const nothing = { name: null, original: null, facts: null, state: null, progress: null, error: null }
  return {
    ...blob,
    ...nothing,
    infohash,
    id: 0,
    owner: "",
    private: blob.public ? 0 : 1,
    renewed: null,
    uploaded: blob.created,
  }
}

export async function hasOtherOwners({ db }: Store, { sha256, owner }: Holding): Promise<boolean> {
  return (await db.first(sql`SELECT 1 FROM holdings WHERE sha256 = ${sha256} AND pubkey <> ${owner}`)) !== undefined
}

/** The holding of whoever has owned the blob longest, of those who hold it as public. */
export function firstPublicHolding({ db }: Store, sha256: string): Promise<Holding | undefined> {
  return db.first(sql`${HOLDINGS} WHERE h.sha256 = ${sha256} AND ${SHOWN} ORDER BY h.id LIMIT 1`)
}

/** Whether this owner could have known of the blob from anything but their own first upload of it. */
export async function wasKnown({ db }: Store, { sha256, owner, renewed }: Holding): Promise<boolean> {
  const others = sql`SELECT 1 FROM holdings h WHERE sha256 = ${sha256} AND pubkey <> ${owner} AND NOT private
    UNION ALL SELECT 1 FROM derivatives d WHERE sha256 = ${sha256} AND ${isPublic(sql`d.source`)} LIMIT 1`
  return renewed !== null || (await db.first(others)) !== undefined
}

export async function changeHolding(store: Store, file: Holding, change: FileChange, jobs: NewJob[]): Promise<void> {
  const { name = file.name, visibility } = change
  const update = sql`UPDATE holdings SET name = ${name}, private = coalesce(${visibility && visibility === "private"}, private)
    WHERE sha256 = ${file.sha256} AND pubkey = ${file.owner}`
  await store.db.batch([update, addJobs(jobs)]).finally(() => forgetFamily(store, file.sha256))
}

export function holdingsAmong({ db }: Store, owner: string, hashes: string[]): Promise<Holding[]> {
  return db.all(sql`${HOLDINGS} WHERE h.sha256 IN (SELECT value FROM json_each(${hashes})) AND +h.pubkey = ${owner}`)
}

/** Newest first. Only the owner's own list has private files, and none has those that are taken down. */
export async function listHoldings({ db }: Store, owner: string, query: ListQuery, own: boolean): Promise<Holding[]> {
  const shown = own ? sql`${takedownOf(sql`h.sha256`)} IS NULL` : SHOWN
  const { cursor, since = 0, until = Number.MAX_SAFE_INTEGER } = query
  const limit = Math.min(query.limit ?? MAX_PAGE, MAX_PAGE)
  const page = (after: Position, oldest: number, count: number): Promise<Holding[]> =>
    db.all(sql`${HOLDINGS}
      WHERE h.pubkey = ${owner} AND ${shown} AND h.uploaded_at BETWEEN ${oldest} AND ${Math.min(until, after.uploaded)}
        AND (h.uploaded_at < ${after.uploaded} OR h.id < ${after.id})
      ORDER BY h.uploaded_at DESC, h.id DESC LIMIT ${count}`)
  const positionOf = async (sha256: string): Promise<Position> => {
    const position = await db.first<Position>(
      sql`SELECT id, uploaded_at AS uploaded FROM holdings h WHERE sha256 = ${sha256} AND pubkey = ${owner} AND ${shown}`,
    )
    if (!position) throw new Refusal("malformed", "The cursor is not in this list any more; start from the first page")
    return position
  }

  const start = cursor ? await positionOf(cursor) : { uploaded: until, id: Number.MAX_SAFE_INTEGER }
  const rows = await page(start, since, limit)
  const last = rows[limit - 1]
  if (!last || query.limit !== undefined) return rows
  // A client that pages by `until` asks next for the second before this one, so a page of our choosing finishes it.
  return [...rows, ...(await page(last, last.uploaded, -1))]
}

/** A page of a key's files, newest first. The cursor is a position, so it outlives the file that it came from. */
export async function pageOfHoldings(
  { db }: Store,
  owner: string,
  { limit, cursor, search }: PageQuery,
): Promise<Page<Holding>> {
  const [, uploaded, id] = /^(\d+)-(\d+)$/.exec(cursor ?? "") ?? []
  if (cursor && !id) throw new Refusal("malformed", "cursor: expected the `next` of the page before")
  const count = limitOf({ limit })
  const rows = await db.all<Holding>(sql`${HOLDINGS}
    WHERE h.pubkey = ${owner}
      ${cursor ? sql`AND (h.uploaded_at, h.id) < (${Number(uploaded)}, ${Number(id)})` : sql``}
      ${search ? matching(search) : sql``}
    ORDER BY h.uploaded_at DESC, h.id DESC LIMIT ${count + 1}`)
  return toPage(rows, count, (last) => `${last.uploaded}-${last.id}`)
}

/** Not LIKE, whose patterns D1 limits to 50 bytes and in which `%` would not be text. */
export function matching(search: string): Query {
  return sql`AND (instr(lower(h.name), lower(${search})) OR instr(h.sha256, lower(${search})) = 1
    OR instr(h.type, lower(${search})) = 1)`
}

interface Position {
  id: number
  uploaded: number
}

/** Removes one owner; the schema's triggers retire the blob with its last. False if the key did not hold it. */
export async function removeHolding(store: Store, owner: string, sha256: string): Promise<boolean> {
  const where = sql`WHERE sha256 = ${sha256} AND pubkey = ${owner}`
  // Looked up first because a retried DELETE cannot tell a row it has just removed from one that was never there.
  const affected = await store.db.all<{ sha256: string }>(sql`
    SELECT sha256 FROM holdings ${where} UNION ALL
    SELECT sha256 FROM derivatives WHERE source = (SELECT sha256 FROM holdings ${where})`)
  if (affected.length === 0) return false
  try {
    await store.db.run(sql`DELETE FROM holdings ${where}`)
  } finally {
    store.blobs.forget(affected.map((blob) => blob.sha256))
    store.links.clear()
  }
  return true
}
