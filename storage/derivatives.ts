import { hashesIn, type Media } from "../protocol/media.ts"
import type { JobResult } from "../protocol/transcode.ts"
import { BLOB_COLUMNS, type StoredBlob } from "./blobs.ts"
import { type Query, sql } from "./database.ts"
import { finishRun, holds } from "./leases.ts"
import type { Store } from "./store.ts"

/** Says that a blob is the output of one run of a job. */
export interface Derivation {
  source: string
  lease: string
}

/** A hash, and those of the files that it was made from. */
export function rootsOf(sha256: string): Query {
  return sql`SELECT ${sha256} UNION SELECT source FROM derivatives WHERE sha256 = ${sha256}`
}

export function selectDerivative(source: string, sha256: string): Query {
  return sql`
    SELECT ${BLOB_COLUMNS} FROM derivatives d JOIN blobs b ON b.sha256 = d.sha256
    WHERE d.source = ${source} AND d.sha256 = ${sha256}`
}

export function findDerivative({ db }: Store, source: string, sha256: string): Promise<StoredBlob | undefined> {
  return db.first(selectDerivative(source, sha256))
}

/** Shows what a job has made, unless any of it is not stored. Gives the hashes that are not. */
export async function publishMedia(
  { db }: Store,
  { source, lease }: Derivation,
  { media, final }: JobResult,
): Promise<string[]> {
  const hashes = hashesIn(media)
  const missing = sql`SELECT value AS sha256 FROM json_each(${hashes})
    WHERE value NOT IN (SELECT sha256 FROM derivatives WHERE source = ${source})`
  const whole = sql`${holds(lease)} AND NOT EXISTS (${missing})`
  const [absent] = await db.batch<[{ sha256: string }[]]>([
    missing,
    sql`INSERT OR REPLACE INTO media (sha256, facts) SELECT ${source}, ${JSON.stringify(media)} WHERE ${whole}`,
    // An earlier playlist stays, as its URL may have been posted.
    sql`UPDATE derivatives SET published = 1
        WHERE source = ${source} AND sha256 IN (SELECT value FROM json_each(${hashes})) AND ${whole}`,
    ...(final
      ? [
          sql`DELETE FROM derivatives WHERE source = ${source} AND NOT published AND ${whole}`,
          sql`${finishRun(lease)} AND NOT EXISTS (${missing})`,
        ]
      : []),
  ])
  return absent.map(({ sha256 }) => sha256)
}

/** What was learnt of a blob on its way in, until its job knows more. */
export function noteMedia(sha256: string, media: Media): Query {
  return sql`INSERT OR IGNORE INTO media (sha256, facts)
    SELECT sha256, ${JSON.stringify(media)} FROM holdings WHERE sha256 = ${sha256} LIMIT 1`
}
