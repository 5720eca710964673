import { type Query, sql } from "./database.ts"

/** Null, or the sterner of `blocked` and `quarantined`. */
export function takedownOf(sha256: Query): Query {
  return sql`(SELECT min(t.state) FROM takedowns t WHERE t.sha256 = ${sha256})`
}

/** Whether some holding that meets `holder` (over `v`) is of the blob or of its source, with neither taken down. */
function reachedBy(sha256: Query, holder: Query): Query {
  return sql`(${takedownOf(sha256)} IS NULL AND (
    EXISTS (SELECT 1 FROM holdings v WHERE v.sha256 = ${sha256} AND ${holder}) OR
    EXISTS (SELECT 1 FROM derivatives vd CROSS JOIN holdings v ON v.sha256 = vd.source
            WHERE vd.sha256 = ${sha256} AND ${holder} AND ${takedownOf(sql`vd.source`)} IS NULL)))`
}

/** Worked out at each read and never stored, so no path of writing can leave it wrong. */
export function isPublic(sha256: Query): Query {
  return reachedBy(sha256, sql`NOT v.private`)
}

export function isReadableBy(sha256: Query, pubkey: string): Query {
  return reachedBy(sha256, sql`(NOT v.private OR v.pubkey = ${pubkey})`)
}
