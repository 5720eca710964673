import type { AdminQuery, AuditEntry, Page } from "../../protocol/admin.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { sql } from "../database.ts"
import { idIn, limitOf, toPage } from "../paging.ts"
import type { Store } from "../store.ts"

export type Act = Pick<AuditEntry, "actor" | "action" | "details">

/** Gives the name by which its outcome is added. */
export async function recordAct({ db }: Store, { actor, action, details }: Act): Promise<string> {
  const act = crypto.randomUUID()
  await db.run(sql`INSERT OR IGNORE INTO audit (act, at, actor, action, details)
    VALUES (${act}, ${unixNow()}, ${actor}, ${action}, ${details})`)
  return act
}

export function recordOutcome({ db }: Store, act: string, status: number): Promise<void> {
  return db.run(sql`UPDATE audit SET status = ${status} WHERE act = ${act}`)
}

/** Newest first. */
export async function pageOfAudit({ db }: Store, query: AdminQuery): Promise<Page<AuditEntry>> {
  const limit = limitOf(query)
  const rows = await db.all<AuditEntry>(sql`SELECT id, at, actor, action, details, status FROM audit
    WHERE id < ${idIn(query.cursor)} ORDER BY id DESC LIMIT ${limit + 1}`)
  return toPage(rows, limit, ({ id }) => id)
}
