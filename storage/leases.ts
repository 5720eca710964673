import { unixNow } from "../protocol/quantities.ts"
import type { JobProgress } from "../protocol/transcode.ts"
import { type Query, sql } from "./database.ts"
import { JOB_COLUMNS, type Job, type JobKind } from "./jobs.ts"
import type { Store } from "./store.ts"

export interface LeasedJob extends Job {
  /** Names one run. Every write of that run is conditional on it, so a run that was given up can change nothing. */
  lease: string
}

/** Starts the first job in line, on the lowest of `slots` that is free. */
export async function claimJob(
  { db }: Store,
  kind: JobKind,
  { slots, seconds }: { slots: number; seconds: number },
): Promise<LeasedJob | undefined> {
  const [lease, now] = [crypto.randomUUID(), unixNow()]
  const freeSlot = sql`(SELECT min(value) FROM json_each(${Array.from({ length: slots }, (_, slot) => slot)})
    WHERE value NOT IN (SELECT slot FROM jobs WHERE state = 'running' AND kind = ${kind}))`
  const [, jobs] = await db.batch<[[], LeasedJob[]]>([
    sql`UPDATE jobs SET state = 'running', lease = ${lease}, slot = ${freeSlot}, attempts = attempts + 1, again = 0,
          due_at = ${now + seconds}, started_at = ${now}
        WHERE id = (SELECT id FROM jobs WHERE state = 'queued' AND kind = ${kind} AND due_at <= ${now}
                    ORDER BY priority, id LIMIT 1)
          AND ${freeSlot} IS NOT NULL AND NOT ${holds(lease)} AND ${kind} NOT IN (SELECT kind FROM paused_kinds)`,
    selectLeased(lease),
  ])
  return jobs[0]
}

/** The kinds of which a job could start now. */
export async function waitingKinds({ db }: Store, kinds: JobKind[]): Promise<JobKind[]> {
  const rows = await db.all<{ kind: JobKind }>(sql`
    SELECT k.value AS kind FROM json_each(${kinds}) k
    WHERE k.value NOT IN (SELECT kind FROM paused_kinds) AND EXISTS (SELECT 1 FROM jobs WHERE state = 'queued' AND kind = k.value AND due_at <= ${unixNow()})`)
  return rows.map(({ kind }) => kind)
}

export function leasedJob({ db }: Store, lease: string): Promise<LeasedJob | undefined> {
  return db.first(selectLeased(lease))
}

export function lapsedJobs({ db }: Store): Promise<LeasedJob[]> {
  return db.all(sql`SELECT ${JOB_COLUMNS}, lease FROM jobs WHERE state = 'running' AND due_at < ${unixNow()}`)
}

export function renewLease({ db }: Store, lease: string, seconds: number, report: JobProgress): Promise<void> {
  return db.run(sql`
    UPDATE jobs SET due_at = ${unixNow() + seconds}, progress = ${report.progress}, eta = ${report.eta}
    WHERE lease = ${lease}`)
}

/** Ends a run that failed. With a delay the job is queued again, and without one it has failed for good. */
export function failRun({ db }: Store, lease: string, error: string, delay: number | undefined): Promise<void> {
  const now = unixNow()
  return db.run(sql`
    UPDATE jobs SET state = iif(again, 'queued', ${delay === undefined ? "failed" : "queued"}), lease = NULL, error = ${error}, eta = NULL,
      progress = 0, due_at = ${now + (delay ?? 0)}, ended_at = ${delay === undefined ? now : null}
    WHERE lease = ${lease}`)
}

/** Ends a run that went well. With a progress short of 1 the job goes to the back of the line, and loses no try. */
export function endRun({ db }: Store, lease: string, progress: number): Promise<void> {
  if (progress >= 1) return db.run(finishRun(lease))
  return db.run(sql`
    UPDATE jobs SET state = 'queued', lease = NULL, attempts = 0, error = NULL, progress = ${progress},
      due_at = ${unixNow()}, priority = max(priority, ${unixNow()})
    WHERE lease = ${lease}`)
}

/** Ends a run that had to wait for something. The job loses no try, and starts at once if that has happened since. */
export function deferRun({ db }: Store, lease: string, seconds: number): Promise<void> {
  return db.run(sql`UPDATE jobs SET state = 'queued', lease = NULL, attempts = 0, due_at = ${unixNow()} + iif(again, 0, ${seconds})
    WHERE lease = ${lease}`)
}

/** Keeps a job's place, for its next run. */
export function savePayload({ db }: Store, lease: string, payload: object): Promise<void> {
  return db.run(sql`UPDATE jobs SET payload = ${JSON.stringify(payload)} WHERE lease = ${lease}`)
}

export function finishRun(lease: string): Query {
  return sql`
    UPDATE jobs SET state = iif(again, 'queued', 'done'), lease = NULL, progress = 1, eta = NULL, error = NULL,
      ended_at = ${unixNow()}, due_at = ${unixNow()}
    WHERE lease = ${lease}`
}

export function holds(lease: string): Query {
  return sql`EXISTS (SELECT 1 FROM jobs WHERE lease = ${lease})`
}

function selectLeased(lease: string): Query {
  return sql`SELECT ${JOB_COLUMNS}, lease FROM jobs WHERE lease = ${lease}`
}
