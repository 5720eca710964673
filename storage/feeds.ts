import type { Visibility } from "../protocol/blossom.ts"
import { type Feed, type FeedItem, IMPORT_LIMITS } from "../protocol/imports/api.ts"
import { DAY, unixNow } from "../protocol/quantities.ts"
import { sql } from "./database.ts"
import { addJobs, type NewJob } from "./jobs.ts"
import type { Store } from "./store.ts"

/** So that one bound value stays under 2 MB. */
const ROWS_PER_STATEMENT = 200

export interface FeedRow {
  id: string
  owner: string
  url: string
  visibility: Visibility | null
  /** Whether what is found is to be imported. False only until a feed without backlog is first read. */
  backlog: 0 | 1
}

export interface EnclosureRow {
  key: string
  url: string
  title: string | null
  type: string | null
  behindLogin: 0 | 1
}

function feedJob(id: string): NewJob {
  return { kind: "feed", subject: id }
}

/** Registering an address again sets its visibility, if one is given. Gives no id when the key has too many. */
export async function addFeed({ db }: Store, feed: Omit<FeedRow, "id">): Promise<string | undefined> {
  const { owner, url, visibility, backlog } = feed
  const row = await db.first<{ id: string }>(sql`
    INSERT INTO feeds (id, pubkey, url, visibility, backlog, due_at)
    SELECT ${crypto.randomUUID()}, ${owner}, ${url}, ${visibility}, ${backlog}, 0
    WHERE (SELECT count(*) FROM feeds WHERE pubkey = ${owner} AND url <> ${url}) < ${IMPORT_LIMITS.feeds}
    ON CONFLICT (pubkey, url) DO UPDATE SET visibility = coalesce(excluded.visibility, visibility) RETURNING id`)
  return row?.id
}

export async function listFeeds({ db }: Store, owner: string, id?: string): Promise<Feed[]> {
  const rows = await db.all<Feed>(sql`
    SELECT f.id, f.url, f.title, f.visibility, f.checked_at AS checked, f.error,
      EXISTS (SELECT 1 FROM jobs WHERE kind = 'feed' AND subject = f.id AND +state IN ('queued', 'running')) AS checking,
      count(*) FILTER (WHERE e.state = 'imported') AS imported, count(*) FILTER (WHERE e.state = 'pending') AS pending,
      count(*) FILTER (WHERE e.state = 'failed') AS failed
    FROM feeds f LEFT JOIN enclosures e ON e.feed = f.id
    WHERE f.pubkey = ${owner} AND coalesce(${id}, f.id) = +f.id GROUP BY f.url`)
  return rows.map((row) => ({ ...row, checking: Boolean(row.checking) }))
}

/** Those found last come first. */
export function listItems({ db }: Store, feed: string): Promise<FeedItem[]> {
  return db.all(sql`SELECT title, state, sha256, error FROM enclosures WHERE feed = ${feed}
    ORDER BY rowid DESC LIMIT ${IMPORT_LIMITS.enclosuresPerFeed}`)
}

export function removeFeed({ db }: Store, id: string): Promise<void> {
  return db.run(sql`DELETE FROM feeds WHERE id = ${id}`)
}

export function loadFeed({ db }: Store, id: string): Promise<FeedRow | undefined> {
  return db.first(sql`SELECT id, pubkey AS owner, url, visibility, backlog FROM feeds WHERE id = ${id}`)
}

export async function dueFeeds({ db }: Store, now: number): Promise<string[]> {
  return (await db.all<{ id: string }>(sql`SELECT id FROM feeds WHERE due_at <= ${now} LIMIT 500`)).map(({ id }) => id)
}

/** Queues a reading of each, and puts the next a day from now. */
export async function queueFeeds({ db }: Store, ids: string[], now: number): Promise<void> {
  await db.batch([
    addJobs(ids.map(feedJob)),
    sql`UPDATE feeds SET due_at = ${now + DAY} WHERE id IN (SELECT value FROM json_each(${ids}))`,
  ])
}

/** For when its user has mended what made them fail. */
export function forgetTries({ db }: Store, feed: string): Promise<void> {
  return db.run(sql`UPDATE enclosures SET tries = 0 WHERE feed = ${feed} AND state = 'failed'`)
}

export function recordFeedError({ db }: Store, id: string, error: string): Promise<void> {
  return db.run(sql`UPDATE feeds SET error = ${error}, checked_at = ${unixNow()} WHERE id = ${id}`)
}

/** Notes what a feed holds now, and queues what is new or is worth another try. */
export async function recordReading(
  { db }: Store,
  feed: FeedRow,
  title: string | undefined,
  found: EnclosureRow[],
): Promise<void> {
  const statements = []
  for (let start = 0; start < found.length; start += ROWS_PER_STATEMENT) {
    statements.push(sql`
      INSERT INTO enclosures (feed, key, url, title, type, behind_login, state)
      SELECT f.id, e.value ->> 'key', e.value ->> 'url', e.value ->> 'title', e.value ->> 'type', e.value ->> 'behindLogin',
        ${feed.backlog ? "pending" : "skipped"}
      FROM json_each(${found.slice(start, start + ROWS_PER_STATEMENT)}) e, feeds f WHERE f.id = ${feed.id}
      ON CONFLICT DO UPDATE SET url = excluded.url, behind_login = max(behind_login, excluded.behind_login),
        state = 'pending', tries = tries + (state = 'failed')
      WHERE state = 'pending' OR (state = 'failed' AND tries < ${IMPORT_LIMITS.tries})`)
  }
  // A second apart, so that one long backlog does not keep other users' new items waiting.
  const jobs = found.map(
    ({ key }, index): NewJob => ({
      kind: "enclosure",
      subject: `${feed.id} ${key}`,
      payload: { key },
      handicap: found.length - index,
    }),
  )
  const isPending = sql`EXISTS (SELECT 1 FROM enclosures WHERE feed = ${feed.id} AND key = j.value ->> '$.payload.key' AND state = 'pending')`
  await db.batch([
    ...statements,
    addJobs(jobs, isPending),
    sql`UPDATE feeds SET title = ${title}, error = NULL, backlog = 1, checked_at = ${unixNow()} WHERE id = ${feed.id}`,
  ])
}

export function pendingEnclosure({ db }: Store, feed: string, key: string): Promise<EnclosureRow | undefined> {
  return db.first(sql`SELECT key, url, title, type, behind_login AS behindLogin FROM enclosures
    WHERE feed = ${feed} AND key = ${key} AND state = 'pending'`)
}

export function recordEnclosure(
  { db }: Store,
  feed: string,
  key: string,
  result: Omit<FeedItem, "title">,
): Promise<void> {
  return db.run(sql`UPDATE enclosures SET state = ${result.state}, sha256 = ${result.sha256}, error = ${result.error}
    WHERE feed = ${feed} AND key = ${key}`)
}
