import type { AdminJob, JobQuery, JobSummary, Page } from "../../protocol/admin.ts"
import type { JobKind } from "../../protocol/jobs.ts"
import { DAY, HOUR } from "../../protocol/quantities.ts"
import { type Query, sql } from "../database.ts"
import { idIn, limitOf, toPage, WINDOW } from "../paging.ts"
import type { Store } from "../store.ts"

/** So that one request stays well within D1's 30 s. */
const BATCH = 5000
const KEEP_DONE = 30 * DAY

const JOBS = sql`
  SELECT id, kind, subject, (SELECT name FROM holdings WHERE sha256 = jobs.sha256 ORDER BY id LIMIT 1) AS name, state,
    attempts, progress, eta, error, created_at AS created, started_at AS started, ended_at AS ended
  FROM jobs`

export function loadJob({ db }: Store, id: number): Promise<AdminJob | undefined> {
  return db.first(sql`${JOBS} WHERE id = ${id}`)
}

/** Newest first. */
export async function pageOfJobs({ db }: Store, query: JobQuery): Promise<Page<AdminJob>> {
  const limit = limitOf(query)
  const range = sql`id < ${idIn(query.cursor)} ${query.state ? sql`AND state = ${query.state}` : sql``}`
  const select = (where: Query): Query => sql`${JOBS} WHERE ${range} ${where} ORDER BY id DESC LIMIT ${limit + 1}`
  if (!query.kind) return toPage(await db.all<AdminJob>(select(sql``)), limit, ({ id }) => id)
  const floor = sql`SELECT id FROM jobs WHERE ${range} ORDER BY id DESC LIMIT 1 OFFSET ${WINDOW}`
  const [[edge], rows] = await db.batch<[{ id: number }[], AdminJob[]]>([
    floor,
    select(sql`AND id > coalesce((${floor}), 0) AND +kind = ${query.kind}`),
  ])
  const page = toPage(rows, limit, ({ id }) => id)
  return { ...page, next: page.next ?? (edge ? String(edge.id + 1) : null) }
}

export async function summariseJobs({ db }: Store): Promise<JobSummary> {
  const [counts, paused] = await db.batch<[JobSummary["counts"], { kind: JobKind }[]]>([
    sql`SELECT kind, state, count(*) AS count FROM jobs
        WHERE state IN ('queued', 'running', 'paused', 'failed', 'cancelled') GROUP BY state, kind`,
    sql`SELECT kind FROM paused_kinds`,
  ])
  return { counts, paused: paused.map(({ kind }) => kind) }
}

/** Names one batch of the jobs in the given states. */
export async function batchOf(
  { db }: Store,
  states: string[],
  kinds: JobKind[],
): Promise<{ which: Query; count: number }> {
  const rows = await db.all<{ id: number }>(sql`SELECT id FROM jobs
    WHERE state IN (SELECT value FROM json_each(${states})) AND kind IN (SELECT value FROM json_each(${kinds})) LIMIT ${BATCH}`)
  return { which: sql`id IN (SELECT value FROM json_each(${rows.map(({ id }) => id)}))`, count: rows.length }
}

export function clearJobs({ db }: Store, which: Query): Promise<void> {
  return db.run(sql`DELETE FROM jobs WHERE ${which} AND +state IN ('failed', 'cancelled')`)
}

export function pauseKinds({ db }: Store, kinds: JobKind[], paused: boolean): Promise<void> {
  const given = sql`SELECT value FROM json_each(${kinds})`
  return db.run(
    paused ? sql`INSERT OR IGNORE INTO paused_kinds ${given}` : sql`DELETE FROM paused_kinds WHERE kind IN (${given})`,
  )
}

/** A media job's row stays, as it is what makes a file `ready`. */
export function pruneJobs({ db }: Store, kinds: JobKind[], now: number): Promise<void> {
  return db.run(sql`DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE state = 'done'
    AND kind IN (SELECT value FROM json_each(${kinds})) AND priority < ${now - KEEP_DONE} LIMIT ${BATCH})`)
}

/** The kinds whose jobs have been due for an hour with none running, though they are not paused. */
export async function stalledKinds({ db }: Store, kinds: JobKind[], now: number): Promise<JobKind[]> {
  const rows = await db.all<{ kind: JobKind }>(sql`
    SELECT k.value AS kind FROM json_each(${kinds}) k WHERE k.value NOT IN (SELECT kind FROM paused_kinds)
      AND NOT EXISTS (SELECT 1 FROM jobs WHERE state = 'running' AND kind = k.value)
      AND EXISTS (SELECT 1 FROM jobs WHERE state = 'queued' AND kind = k.value AND due_at < ${now - HOUR})`)
  return rows.map(({ kind }) => kind)
}
