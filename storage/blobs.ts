import { sql } from "./database.ts"
import type { Store } from "./store.ts"
import { isPublic, isReadableBy, takedownOf } from "./visibility.ts"

/** Verified bytes in the bucket. */
export interface StoredObject {
  sha256: string
  key: string
  size: number
  type: string
}

/** An object that the catalogue knows. */
export interface StoredBlob extends StoredObject {
  created: number
  /** When it was last read, to within a day. */
  read: number | null
  /** Whether anyone may read it. */
  public: 0 | 1
  takedown: "blocked" | "quarantined" | null
  pinned: 0 | 1
  damaged: 0 | 1
}

/** All of a `StoredBlob` but `public`. */
export const BLOB_FACTS = sql`b.sha256, b.object_key AS key, b.size, b.type, b.created_at AS created,
  b.read_at AS read, b.pinned, b.damaged, ${takedownOf(sql`b.sha256`)} AS takedown`

export const BLOB_COLUMNS = sql`${BLOB_FACTS}, ${isPublic(sql`b.sha256`)} AS public`

/** The catalogue's row as it is now, whoever may see it. */
export function loadBlob({ db, blobs }: Store, sha256: string): Promise<StoredBlob | undefined> {
  return blobs.load(sha256, () =>
    db.first<StoredBlob>(sql`SELECT ${BLOB_COLUMNS} FROM blobs b WHERE sha256 = ${sha256}`),
  )
}

/** A blob that was public within the last 30 s. That one is hidden is never remembered, just as a miss is not. */
export async function publicBlob(store: Store, sha256: string): Promise<StoredBlob | undefined> {
  const recent = store.blobs.peek(sha256)
  const blob = recent?.public ? recent : await loadBlob(store, sha256)
  return blob?.public ? blob : undefined
}

/** A blob that is public as of now, or that the key holds, or that was made from one that it holds. */
export function readableBlob({ db }: Store, pubkey: string, sha256: string): Promise<StoredBlob | undefined> {
  return db.first(
    sql`SELECT ${BLOB_COLUMNS} FROM blobs b WHERE sha256 = ${sha256} AND ${isReadableBy(sql`b.sha256`, pubkey)}`,
  )
}

/** Has this isolate look again at a blob and at all that was made from it. */
export async function forgetFamily({ db, blobs }: Store, sha256: string): Promise<void> {
  blobs.forget([sha256])
  const derived = await db.all<{ sha256: string }>(sql`SELECT sha256 FROM derivatives WHERE source = ${sha256}`)
  blobs.forget(derived.map((blob) => blob.sha256))
}

/** Points a blob whose object is lost or damaged at a verified copy. Does nothing if the row has changed meanwhile. */
export async function replaceObject({ db, blobs }: Store, blob: StoredObject, key: string): Promise<void> {
  await db.batch([
    sql`UPDATE blobs SET object_key = ${key}, damaged = 0 WHERE object_key = ${blob.key}`,
    sql`DELETE FROM garbage WHERE object_key IN (SELECT object_key FROM blobs WHERE object_key = ${key})`,
    sql`INSERT OR IGNORE INTO garbage (object_key) VALUES (${blob.key})`,
  ])
  blobs.forget([blob.sha256])
}

export async function setPinned({ db, blobs }: Store, sha256: string, pinned: boolean): Promise<boolean> {
  const row = await db.first(sql`UPDATE blobs SET pinned = ${pinned} WHERE sha256 = ${sha256} RETURNING 1`)
  blobs.forget([sha256])
  return row !== undefined
}
