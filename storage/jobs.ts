import type { JobAction } from "../protocol/api.ts"
import type { JobKind, JobState } from "../protocol/jobs.ts"
import { unixNow } from "../protocol/quantities.ts"
import { type Query, sql } from "./database.ts"
import type { Store } from "./store.ts"

export type { JobKind, JobState }
/** Those that the Worker does itself. */
export type WorkKind = Exclude<JobKind, "transcode" | "thumbnail">

export interface NewJob {
  kind: JobKind
  /** With the kind, names the job. A second of the same name is not added, though it has a standing job run again. */
  subject: string
  sha256?: string
  payload?: object
  /** Seconds by which later jobs may overtake it. */
  handicap?: number
}

export interface Job {
  id: number
  kind: JobKind
  subject: string
  sha256: string | null
  payload: string
  state: JobState
  attempts: number
  slot: number
  progress: number
  eta: number | null
  error: string | null
}

export const JOB_COLUMNS = sql`id, kind, subject, sha256, payload, state, attempts, slot, progress, eta, error`

/** These bring something in line with the catalogue, so they are of use more than once. */
const STANDING: JobKind[] = ["replica", "scrub", "feed", "enclosure"]

/** A statement for a batch. A job about a blob is added only while the blob is here, and a media job while it has an owner. */
export function addJobs(jobs: NewJob[], condition: Query = sql`true`): Query {
  const now = unixNow()
  return sql`
    INSERT INTO jobs (kind, subject, sha256, payload, priority, due_at, created_at)
    SELECT j.value ->> 'kind', j.value ->> 'subject', j.value ->> 'sha256', coalesce(j.value -> 'payload', '{}'),
      ${now} + coalesce(j.value ->> 'handicap', 0), ${now}, ${now}
    FROM json_each(${jobs}) j
    WHERE ${condition} AND CASE
      WHEN j.value ->> 'sha256' IS NULL THEN true
      WHEN j.value ->> 'kind' IN ('transcode', 'thumbnail') THEN j.value ->> 'sha256' IN (SELECT sha256 FROM holdings)
      ELSE j.value ->> 'sha256' IN (SELECT sha256 FROM blobs) END
    ON CONFLICT (kind, subject) DO UPDATE SET again = state = 'running', state = iif(state = 'running', state, 'queued'),
      attempts = iif(state = 'running', attempts, 0), priority = excluded.priority
    WHERE kind IN (SELECT value FROM json_each(${STANDING})) AND state NOT IN ('queued', 'paused')`
}

export function queueJobs({ db }: Store, jobs: NewJob[]): Promise<void> {
  return db.run(addJobs(jobs))
}

export function findJob({ db }: Store, kind: JobKind, subject: string): Promise<Job | undefined> {
  return db.first(sql`SELECT ${JOB_COLUMNS} FROM jobs WHERE kind = ${kind} AND subject = ${subject}`)
}

export function mediaJobOf({ db }: Store, sha256: string): Promise<Job | undefined> {
  return db.first(sql`SELECT ${JOB_COLUMNS} FROM jobs WHERE sha256 = ${sha256} AND +kind IN ('transcode', 'thumbnail')`)
}

const TRANSITIONS: Record<JobAction, { from: JobState[]; to: JobState }> = {
  pause: { from: ["queued", "running"], to: "paused" },
  resume: { from: ["paused"], to: "queued" },
  cancel: { from: ["queued", "running", "paused"], to: "cancelled" },
  retry: { from: ["failed", "cancelled"], to: "queued" },
}

export function allows(state: JobState, action: JobAction): boolean {
  return TRANSITIONS[action].from.includes(state)
}

/** Taking the lease away is what stops a running job: its next heartbeat is refused. Gives the ids of those changed. */
export async function steerJobs({ db }: Store, action: JobAction, which: Query): Promise<number[]> {
  const { from, to } = TRANSITIONS[action]
  const rows = await db.all<{ id: number }>(sql`
    UPDATE jobs SET state = ${to}, lease = NULL, attempts = 0, progress = 0, eta = NULL, due_at = ${unixNow()},
      error = ${to === "cancelled" ? "Cancelled" : null}, ended_at = ${to === "cancelled" ? unixNow() : null}
    WHERE state IN (SELECT value FROM json_each(${from})) AND ${which} RETURNING id`)
  return rows.map(({ id }) => id)
}

export function withId(id: number): Query {
  return sql`id = ${id}`
}
