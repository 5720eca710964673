import { stringify } from "csv-stringify/sync"
import { Hono } from "hono"
import { AdminJob, type Changed, JobQuery, QueueAction, QueueScope } from "../../protocol/admin.ts"
import { JobAction } from "../../protocol/api.ts"
import { WholeNumberText } from "../../protocol/fields.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { KINDS } from "../../services/jobs/lanes.ts"
import { steerJob, steerQueue } from "../../services/jobs/steering.ts"
import { loadJob, pageOfJobs, summariseJobs } from "../../storage/admin/jobs.ts"
import type { Store } from "../../storage/store.ts"
import { type App, serverOf } from "../http/context.ts"
import { readJson, readParam, readQuery } from "../http/input.ts"

/** An invocation makes at most 1,000 queries, and a page takes up to two. */
const MAX_EXPORTED_PAGES = 400

export const jobs = new Hono<App>()
  .get("/jobs", async (c) => c.json(await pageOfJobs(serverOf(c).store, readQuery(c, JobQuery))))
  .get("/jobs/summary", async (c) => c.json(await summariseJobs(serverOf(c).store)))
  .get("/jobs.csv", (c) => {
    const headers = {
      "Content-Type": "text/csv; charset=utf-8",
      "Content-Disposition": 'attachment; filename="jobs.csv"',
    }
    return new Response(csvOf(serverOf(c).store, readQuery(c, JobQuery)), { headers })
  })
  .post("/jobs/:action", async (c) => {
    const { kind } = await readJson(c, QueueScope)
    return c.json<Changed>({
      changed: await steerQueue(serverOf(c), readParam(c, "action", QueueAction), kind ? [kind] : KINDS),
    })
  })
  .post("/jobs/:id/:action", async (c) => {
    const [server, id] = [serverOf(c), readParam(c, "id", WholeNumberText)]
    const job = await loadJob(server.store, id)
    if (!job) throw new Refusal("not-found", "There is no job with that id")
    await steerJob(server, job, readParam(c, "action", JobAction))
    return c.json((await loadJob(server.store, id)) ?? job)
  })

/** The byte-order mark is what makes Excel read UTF-8. A name or an error that looks like a formula stays text. */
async function* csvOf(store: Store, query: JobQuery): AsyncGenerator<Uint8Array> {
  const options = {
    columns: Object.keys(AdminJob.shape),
    escape_formulas: true,
    record_delimiter: "windows",
    quoted_match: /[\r\n;]/,
  }
  const time = (seconds: number | null): string => (seconds === null ? "" : new Date(seconds * 1000).toISOString())
  let cursor = query.cursor
  for (let page = 0; page < MAX_EXPORTED_PAGES; page++) {
    const { items, next } = await pageOfJobs(store, { ...query, cursor, limit: 1000 })
    const rows = items.map((job) => ({
      ...job,
      created: time(job.created),
      started: time(job.started),
      ended: time(job.ended),
    }))
    yield new TextEncoder().encode(stringify(rows, { ...options, header: page === 0, bom: page === 0 }))
    if (next === null) return
    cursor = next
  }
}
