import type { JobKind } from "../protocol/jobs.ts"
import { DAY, unixNow } from "../protocol/quantities.ts"
import { Counter, type Day, type Stats } from "../protocol/stats.ts"
import { sql } from "./database.ts"
import { logFailure } from "./log.ts"
import type { Counts } from "./meter.ts"
import type { Store } from "./store.ts"

const dayOf = (time: number): string => new Date(time * 1000).toISOString().slice(0, 10)

/** Writes what this isolate has counted. It never fails: counts may be lost, and reads are kept for the next flush. */
export async function flushMeter({ db, meter }: Store): Promise<void> {
  const [{ counts, reads }, now] = [meter.drain(), unixNow()]
  const given = sql`SELECT value FROM json_each(${reads})`
  try {
    if (reads.length > 0) {
      // To read a rendition is to read its source.
      await db.run(sql`UPDATE blobs SET read_at = ${now} WHERE coalesce(read_at, 0) < ${now - DAY}
        AND sha256 IN (${given} UNION SELECT source FROM derivatives WHERE sha256 IN (${given}))`)
    }
    await db.runOnce(sql`
      INSERT INTO days SELECT ${dayOf(now)}, ${JSON.stringify(counts)}, stored FROM totals WHERE true
      ON CONFLICT DO UPDATE SET stored = excluded.stored, counts = json_patch(counts, (
        SELECT json_group_object(key, value + coalesce(days.counts ->> key, 0)) FROM json_each(excluded.counts)))`)
  } catch (error) {
    for (const sha256 of reads) meter.reads.add(sha256)
    logFailure("counters-lost", error)
  }
}

type Totals = Record<"blobs" | "stored" | "files" | "held" | "owned" | "users", number>
type DayRow = { day: string; stored: number; counts: string }
type JobRow = { day: string; kind: JobKind; done: number; failed: number; seconds: number }

/** The last `count` days, with what this isolate has yet to write. */
export async function loadStats({ db, meter }: Store, count: number): Promise<Stats> {
  const [today, first] = [dayOf(unixNow()), dayOf(unixNow() - (count - 1) * DAY)]
  const [[totals], rows, jobs] = await db.batch<[[Totals], DayRow[], JobRow[]]>([
    sql`SELECT * FROM totals`,
    sql`SELECT * FROM days WHERE day >= ${first} ORDER BY day`,
    sql`SELECT * FROM job_days WHERE day >= ${first}`,
  ])
  const { users, files, blobs, stored, held, owned } = totals
  if (rows.at(-1)?.day !== today) rows.push({ day: today, stored, counts: "{}" })
  const days = rows.map((row): Day => {
    const [written, pending]: [Counts, Counts] = [JSON.parse(row.counts), row.day === today ? meter.counts : {}]
    const sums = Counter.options.map((name) => [name, (written[name] ?? 0) + (pending[name] ?? 0)])
    const runs = jobs.filter(({ day }) => day === row.day).map(({ day: _, kind, ...figures }) => [kind, figures])
    return {
      day: row.day,
      stored: row.day === today ? stored : row.stored,
      counts: Object.fromEntries(sums),
      jobs: Object.fromEntries(runs),
    }
  })
  return {
    storage: { users, files, blobs, bytes: stored, derivedBytes: stored - owned, dedupSavedBytes: held - owned },
    days,
  }
}
