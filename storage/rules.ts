import type { AdminQuery, Page } from "../protocol/admin.ts"
import type { NostrEvent } from "../protocol/event.ts"
import { DAY, unixNow } from "../protocol/quantities.ts"
import { MAX_RULES, type NamedRule, type RuleResult, type RuleRun } from "../protocol/rules.ts"
import { sql } from "./database.ts"
import { addJobs, type NewJob } from "./jobs.ts"
import { idIn, limitOf, toPage } from "./paging.ts"
import type { Store } from "./store.ts"

const KEEP_RUNS = 90 * DAY

export interface StoredRule {
  rule: NamedRule
  /** The relay's count of arrivals when the rule was switched on. */
  since: number
  baseUrl: string
}

export interface Match {
  rules: string[]
  event: NostrEvent
}

/** Every rule, or the one of that name. */
export async function loadRules({ db }: Store, name?: string): Promise<StoredRule[]> {
  const rows = await db.all<{ name: string; rule: string; since: number; baseUrl: string }>(sql`
    SELECT name, rule, since, base_url AS baseUrl FROM rules ${name === undefined ? sql`` : sql`WHERE name = ${name}`} ORDER BY name`)
  return rows.map(({ name, rule, ...rest }) => ({ ...rest, rule: { name, ...JSON.parse(rule) } }))
}

/** False when there are too many. */
export async function saveRule(
  { db }: Store,
  { rule: { name, ...rule }, since, baseUrl }: StoredRule,
): Promise<boolean> {
  const row =
    await db.first(sql`INSERT OR REPLACE INTO rules SELECT ${name}, ${JSON.stringify(rule)}, ${since}, ${baseUrl}
    WHERE (SELECT count(*) FROM rules WHERE name <> ${name}) < ${MAX_RULES} RETURNING 1`)
  return row !== undefined
}

export function removeRule({ db }: Store, name: string): Promise<void> {
  return db.run(sql`DELETE FROM rules WHERE name = ${name}`)
}

/** One job does all of an event's rules in turn, so that two do not fetch the same file. It is queued only once. */
export async function queueRuns({ db }: Store, matches: Match[]): Promise<void> {
  const runs = matches.flatMap(({ rules, event }) => rules.map((rule) => [rule, event.id, event.pubkey]))
  const jobs = matches.map((match): NewJob => ({ kind: "rule", subject: match.event.id, payload: match }))
  await db.batch([
    addJobs(jobs, sql`NOT EXISTS (SELECT 1 FROM rule_runs WHERE event_id = j.value ->> 'subject')`),
    sql`INSERT OR IGNORE INTO rule_runs (rule, event_id, author, created_at)
        SELECT value ->> 0, value ->> 1, value ->> 2, ${unixNow()} FROM json_each(${runs})`,
  ])
}

export async function loadResults({ db }: Store, rule: string, eventId: string): Promise<RuleResult[]> {
  const row = await db.first<{ results: string }>(
    sql`SELECT results FROM rule_runs WHERE event_id = ${eventId} AND rule = ${rule}`,
  )
  return JSON.parse(row?.results ?? "[]")
}

export function saveResults({ db }: Store, rule: string, eventId: string, results: RuleResult[]): Promise<void> {
  return db.run(sql`UPDATE rule_runs SET results = ${results} WHERE event_id = ${eventId} AND rule = ${rule}`)
}

/** Newest first. */
export async function pageOfRuns({ db }: Store, rule: string, query: AdminQuery): Promise<Page<RuleRun>> {
  const limit = limitOf(query)
  const rows = await db.all<Omit<RuleRun, "results"> & { results: string }>(sql`
    SELECT r.id, event_id AS event, author, r.created_at AS created, results, coalesce(j.state, 'done') AS state
    FROM rule_runs r LEFT JOIN jobs j ON j.kind = 'rule' AND j.subject = event_id
    WHERE rule = ${rule} AND r.id < ${idIn(query.cursor)} ORDER BY r.id DESC LIMIT ${limit + 1}`)
  return toPage(
    rows.map((row) => ({ ...row, results: JSON.parse(row.results) })),
    limit,
    ({ id }) => id,
  )
}

export function pruneRuns({ db }: Store, now: number): Promise<void> {
  return db.run(sql`DELETE FROM rule_runs WHERE id IN (
    SELECT id FROM (SELECT id, created_at FROM rule_runs ORDER BY id LIMIT 5000) WHERE created_at < ${now - KEEP_RUNS})
    AND (SELECT created_at FROM rule_runs ORDER BY id LIMIT 1) < ${now - KEEP_RUNS}`)
}
