import { sql } from "./database.ts"
import type { Store } from "./store.ts"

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
}

export const BLOB_COLUMNS = sql`b.sha256, b.object_key AS key, b.size, b.type, b.created_at AS created`

/** The catalogue's row as it is now. `store.blobs.peek` has it as it was within the last 30 s. */
export function loadBlob({ db, blobs }: Store, sha256: string): Promise<StoredBlob | undefined> {
  return blobs.load(sha256, () =>
    db.first<StoredBlob>(sql`SELECT ${BLOB_COLUMNS} FROM blobs b WHERE sha256 = ${sha256}`),
  )
}

export async function recentBlob(store: Store, sha256: string): Promise<StoredBlob | undefined> {
  return store.blobs.peek(sha256) ?? loadBlob(store, sha256)
}

/** Points a blob whose object is lost or damaged at a verified copy. Does nothing if the row has changed meanwhile. */
export async function replaceObject({ db, blobs }: Store, blob: StoredObject, key: string): Promise<void> {
  await db.batch([
    sql`UPDATE blobs SET object_key = ${key} WHERE object_key = ${blob.key}`,
    sql`DELETE FROM garbage WHERE object_key IN (SELECT object_key FROM blobs WHERE object_key = ${key})`,
    sql`INSERT OR IGNORE INTO garbage (object_key) VALUES (${blob.key})`,
  ])
  blobs.forget([blob.sha256])
}
