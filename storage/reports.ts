import { unixNow } from "../protocol/quantities.ts"
import type { Report } from "../protocol/report.ts"
import { sql } from "./database.ts"
import type { Store } from "./store.ts"

/** Keeps one report per reporter and blob, and only for blobs that are here. Gives the hashes of those. */
export async function recordReport({ db }: Store, { id, reporter, details, blobs }: Report): Promise<string[]> {
  const rows = await db.all<{ sha256: string }>(sql`
    INSERT INTO reports (sha256, reporter, event_id, type, details, created_at)
    SELECT b.sha256, ${reporter}, ${id}, r.value ->> 'type', ${details}, ${unixNow()}
    FROM json_each(${blobs}) r CROSS JOIN blobs b WHERE b.sha256 = r.value ->> 'sha256'
    ON CONFLICT DO UPDATE SET event_id = excluded.event_id, type = excluded.type, details = excluded.details
    RETURNING sha256`)
  return rows.map(({ sha256 }) => sha256)
}
