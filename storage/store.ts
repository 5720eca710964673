import type { Account } from "./accounts.ts"
import type { StoredBlob } from "./blobs.ts"
import { BlockCache } from "./block-cache.ts"
import { Database } from "./database.ts"
import { FreshCache } from "./fresh-cache.ts"

/** How long another isolate may go on serving a blob that was taken down. */
export const ROW_LIFETIME_MS = 30_000

export interface StorageBindings {
  DB: D1Database
  BUCKET: R2Bucket
}

/** R2, D1 and this isolate's caches of both. */
export interface Store {
  db: Database
  bucket: R2Bucket
  blobs: FreshCache<StoredBlob>
  accounts: FreshCache<Account>
  torrents: FreshCache<{ sha256: string }>
  blocks: BlockCache
}

export function openStore({ DB, BUCKET }: StorageBindings): Store {
  return {
    db: new Database(DB),
    bucket: BUCKET,
    blobs: new FreshCache(ROW_LIFETIME_MS, 5000),
    accounts: new FreshCache(ROW_LIFETIME_MS, 2000),
    torrents: new FreshCache(ROW_LIFETIME_MS, 5000),
    blocks: new BlockCache(caches.default),
  }
}
