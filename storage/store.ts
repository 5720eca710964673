import type { Account } from "./accounts.ts"
import type { StoredBlob } from "./blobs.ts"
import { BlockCache } from "./block-cache.ts"
import { Database } from "./database.ts"
import { FreshCache } from "./fresh-cache.ts"
import type { LinkScope } from "./links.ts"
import { Meter, metered } from "./meter.ts"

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
  meter: Meter
  blobs: FreshCache<StoredBlob>
  accounts: FreshCache<Account>
  links: FreshCache<LinkScope>
  /** By infohash: the blob that it stands for, and whether it is taken down. */
  torrents: FreshCache<{ sha256: string | null; withheld: 0 | 1 }>
  blocks: BlockCache
}

export function openStore({ DB, BUCKET }: StorageBindings): Store {
  const meter = new Meter()
  return {
    db: new Database(DB, meter),
    bucket: metered(BUCKET, meter),
    meter,
    blobs: new FreshCache(ROW_LIFETIME_MS, 5000),
    accounts: new FreshCache(ROW_LIFETIME_MS, 2000),
    links: new FreshCache(ROW_LIFETIME_MS, 1000),
    torrents: new FreshCache(ROW_LIFETIME_MS, 5000),
    blocks: new BlockCache(caches.default),
  }
}

/** For a change that touches more rows than are worth naming. It holds here at once, even if only its answer is lost. */
export async function changingMany<T>(store: Store, change: () => Promise<T>): Promise<T> {
  try {
    return await change()
  } finally {
    for (const cache of [store.blobs, store.accounts, store.links, store.torrents]) cache.clear()
  }
}
