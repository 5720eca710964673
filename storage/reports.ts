import type { AdminQuery, AdminReport, Page, ReportState } from "../protocol/admin.ts"
import { unixNow } from "../protocol/quantities.ts"
import type { Report } from "../protocol/report.ts"
import { sql } from "./database.ts"
import { idIn, limitOf, toPage } from "./paging.ts"
import type { Store } from "./store.ts"
import { isPublic, takedownOf } from "./visibility.ts"

/** Keeps one report per reporter and blob, and only for public blobs. Gives the hashes of those, and whether each report is open. */
export function recordReport(
  { db }: Store,
  { id, reporter, details, blobs }: Report,
): Promise<{ sha256: string; open: 0 | 1 }[]> {
  return db.all(sql`
    INSERT INTO reports (sha256, reporter, event_id, type, details, created_at)
    SELECT b.sha256, ${reporter}, ${id}, r.value ->> 'type', ${details}, ${unixNow()}
    FROM json_each(${blobs}) r CROSS JOIN blobs b WHERE b.sha256 = r.value ->> 'sha256' AND ${isPublic(sql`b.sha256`)}
    ON CONFLICT DO UPDATE SET event_id = excluded.event_id, type = excluded.type, details = excluded.details
    RETURNING sha256, state = 'open' AS open`)
}

/** Newest first. */
export async function pageOfReports(
  { db }: Store,
  query: AdminQuery & { state: ReportState },
): Promise<Page<AdminReport>> {
  const limit = limitOf(query)
  const rows = await db.all<AdminReport>(sql`
    SELECT r.id, r.sha256, r.reporter, r.type, r.details, r.state, r.created_at AS created, b.type AS blobType,
      ${takedownOf(sql`r.sha256`)} AS takedown
    FROM reports r LEFT JOIN blobs b USING (sha256) WHERE r.state = ${query.state} AND r.id < ${idIn(query.cursor)}
    ORDER BY r.id DESC LIMIT ${limit + 1}`)
  return toPage(rows, limit, ({ id }) => id)
}

export async function reportedHash({ db }: Store, id: number): Promise<string | undefined> {
  return (await db.first<{ sha256: string }>(sql`SELECT sha256 FROM reports WHERE id = ${id}`))?.sha256
}

/** A verdict is on a blob, so it closes all the open reports of it. */
export function closeReports({ db }: Store, sha256: string, state: ReportState): Promise<void> {
  return db.run(sql`UPDATE reports SET state = ${state} WHERE sha256 = ${sha256} AND +state = 'open'`)
}
