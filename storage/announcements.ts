import type { Announcement, Wording } from "../protocol/announcement/api.ts"
import type { NostrEvent } from "../protocol/event.ts"
import { type Query, sql } from "./database.ts"
import type { Holding } from "./holdings.ts"
import { addJobs, type NewJob } from "./jobs.ts"
import type { Store } from "./store.ts"
import { takedownOf } from "./visibility.ts"

const PRUNE_BATCH = 1000

type File = Pick<Holding, "sha256" | "owner">
type Result = Announcement["events"][number]["relays"][number]

interface AnnouncementRow extends File {
  request: string
  withdrawn: 0 | 1
}

/** One event on its way to one relay. */
export interface Delivery {
  announcement: string
  kind: number
  /** Empty for the built-in one. */
  relay: string
}

function standing({ sha256, owner }: File, cause: string): Query {
  return sql`sha256 = ${sha256} AND pubkey = ${owner} AND cause = ${cause} AND NOT withdrawn`
}

/** Asking again in the same words does nothing. In other words, it withdraws the earlier one if it may `replace` it. */
export async function openAnnouncement(
  { db }: Store,
  file: File,
  wording: Wording,
  { cause, replace, jobs }: { cause: string; replace: boolean; jobs: NewJob[] },
): Promise<void> {
  const [id, request] = [crypto.randomUUID(), JSON.stringify(wording)]
  const job: NewJob = { kind: "announce", subject: id, sha256: file.sha256 }
  await db.batch([
    sql`UPDATE announcements SET withdrawn = 1 WHERE ${standing(file, cause)} AND request <> ${request} AND ${replace}`,
    sql`INSERT OR IGNORE INTO announcements (id, sha256, pubkey, cause, request)
        SELECT ${id}, sha256, pubkey, ${cause}, ${request} FROM holdings
        WHERE sha256 = ${file.sha256} AND pubkey = ${file.owner} AND NOT private`,
    addJobs([job, ...jobs], sql`EXISTS (SELECT 1 FROM announcements WHERE id = ${id})`),
  ])
}

/** Those that rules made for the file too. */
export function withdrawAll({ db }: Store, { sha256, owner }: File): Promise<void> {
  return db.run(
    sql`UPDATE announcements SET withdrawn = 1 WHERE sha256 = ${sha256} AND pubkey = ${owner} AND NOT withdrawn`,
  )
}

export function loadAnnouncement({ db }: Store, id: string): Promise<AnnouncementRow | undefined> {
  return db.first(sql`SELECT sha256, pubkey AS owner, request, withdrawn FROM announcements WHERE id = ${id}`)
}

export function dropAnnouncement({ db }: Store, id: string): Promise<void> {
  return db.run(
    sql`DELETE FROM announcements WHERE id = ${id} AND id NOT IN (SELECT announcement FROM announced_events)`,
  )
}

/**
 * Forgets one batch of withdrawn announcements whose deletions have all been accepted, and gives their number. One
 * whose job has failed stays until an admin retries or clears that job. Each job is queued before the step ahead of it
 * ends, so there is no moment at which a deletion is owed and no job shows it.
 */
export async function pruneAnnouncements({ db }: Store): Promise<number> {
  const unfinished = (which: Query): Query => sql`EXISTS (SELECT 1 FROM jobs WHERE ${which} AND +state <> 'done')`
  const rows = await db.all<{ id: string }>(sql`
    SELECT id FROM announcements a INDEXED BY withdrawn_announcements
    WHERE withdrawn AND NOT ${unfinished(sql`kind = 'withdraw' AND subject = a.id`)}
      AND NOT ${unfinished(sql`kind = 'delivery' AND subject >= a.id || ' 5' AND subject < a.id || ' 6'`)}
    LIMIT ${PRUNE_BATCH}`)
  if (rows.length === 0) return 0
  const ids = sql`SELECT value FROM json_each(${rows.map(({ id }) => id)})`
  await db.batch([
    sql`DELETE FROM deliveries WHERE announcement IN (${ids})`,
    sql`DELETE FROM announced_events WHERE announcement IN (${ids})`,
    sql`DELETE FROM announcements WHERE id IN (${ids})`,
  ])
  return rows.length
}

/** Whether something that an announcement would name is still being made. */
export async function isBeingMade({ db }: Store, sha256: string): Promise<boolean> {
  const job = await db.first(sql`SELECT 1 FROM jobs WHERE sha256 = ${sha256}
    AND +kind IN ('transcode', 'thumbnail', 'torrent') AND +state IN ('queued', 'running', 'paused')`)
  return job !== undefined
}

/** Keeps signed events and queues their deliveries. A kind that is there already stays, and a withdrawal wins. */
export async function recordEvents(
  { db }: Store,
  announcement: string,
  sendings: { event: NostrEvent; relays: string[] }[],
): Promise<void> {
  const allowed = (kind: number): Query =>
    sql`EXISTS (SELECT 1 FROM announcements WHERE id = ${announcement} AND withdrawn = ${kind === 5})`
  const statements = sendings.flatMap(({ event, relays }) => {
    const { id, kind } = event
    // The built-in relay goes first.
    const jobs = relays.map((relay): NewJob => {
      const payload = { announcement, kind, relay }
      return { kind: "delivery", subject: `${announcement} ${kind} ${relay}`.trim(), payload, handicap: relay ? 60 : 0 }
    })
    return [
      sql`INSERT OR IGNORE INTO announced_events SELECT ${id}, ${announcement}, ${kind}, ${JSON.stringify(event)} WHERE ${allowed(kind)}`,
      sql`INSERT OR IGNORE INTO deliveries (announcement, kind, relay)
          SELECT ${announcement}, ${kind}, value FROM json_each(${relays}) WHERE ${allowed(kind)}`,
      addJobs(jobs, allowed(kind)),
    ]
  })
  await db.batch(statements)
}

/** Each event of an announcement, once for each relay. */
export function sendingsOf(
  { db }: Store,
  announcement: string,
): Promise<{ id: string; kind: number; relay: string }[]> {
  return db.all(sql`SELECT id, kind, relay FROM announced_events JOIN deliveries USING (announcement, kind)
    WHERE announcement = ${announcement} AND kind <> 5`)
}

export function loadDelivery(
  { db }: Store,
  { announcement, kind }: Delivery,
): Promise<{ event: string; withdrawn: 0 | 1; takedown: string | null } | undefined> {
  return db.first(sql`SELECT event, withdrawn, ${takedownOf(sql`a.sha256`)} AS takedown
    FROM announced_events e JOIN announcements a ON a.id = e.announcement WHERE announcement = ${announcement} AND kind = ${kind}`)
}

export function recordDelivery(
  { db }: Store,
  { announcement, kind, relay }: Delivery,
  state: Result["state"],
  message: string,
): Promise<void> {
  return db.run(sql`UPDATE deliveries SET state = ${state}, message = ${message.slice(0, 500) || null}
    WHERE announcement = ${announcement} AND kind = ${kind} AND relay = ${relay}`)
}

/** What has become of the owner's announcement of a file, or else of one that a rule made. */
export async function announcementOf(
  { db }: Store,
  { sha256, owner }: File,
  ownRelay: string,
): Promise<Announcement | undefined> {
  const rows = await db.all<Result & { id: string | null; kind: number }>(sql`
    SELECT e.id, e.kind, d.relay AS url, d.state, d.message
    FROM (SELECT id FROM announcements WHERE sha256 = ${sha256} AND pubkey = ${owner} AND NOT withdrawn ORDER BY cause LIMIT 1) a
      LEFT JOIN announced_events e ON e.announcement = a.id LEFT JOIN deliveries d USING (announcement, kind)`)
  if (rows.length === 0) return undefined
  const events = [...Map.groupBy(rows, ({ id }) => id)].flatMap(([id, sent]) => {
    const relays = sent.map(({ url, state, message }) => ({ url: url || ownRelay, state, message }))
    return id && sent[0] ? { id, kind: sent[0].kind, relays } : []
  })
  return { state: events.length > 0 ? "published" : "waiting", events }
}
