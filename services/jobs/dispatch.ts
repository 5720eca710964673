import { unixNow } from "../../protocol/quantities.ts"
import { pruneJobs } from "../../storage/admin/jobs.ts"
import { lapsedJobs, waitingKinds } from "../../storage/leases.ts"
import { logFailure } from "../../storage/log.ts"
import { pruneRuns } from "../../storage/rules.ts"
import type { Server } from "../server.ts"
import { failJob, failureOf } from "./failure.ts"
import { claim, KINDS, LANES } from "./lanes.ts"
import { nudge } from "./nudge.ts"
import { WORK_KINDS } from "./work.ts"

/** Starts every job that has a free slot. It makes no difference how often, or how many times at once, this runs. */
export async function dispatch(server: Server): Promise<void> {
  const starts: Promise<void>[] = []
  try {
    for (const kind of await waitingKinds(server.store, KINDS)) {
      const lane = LANES[kind]
      for (let claimed = 0; claimed < lane.slots(server.settings); claimed++) {
        const job = await claim(server, kind)
        if (!job) break
        const start = lane.start(server, job).catch((error) => failJob(server, job, failureOf(error)))
        // Nothing awaits it until the last claim. If even its failure cannot be written, its lease lapses.
        starts.push(start.catch((error) => logFailure("job-left-to-lapse", error, { id: job.id })))
      }
    }
  } finally {
    await Promise.all(starts)
  }
}

/** Cron's share: runs that went silent, nudges that were lost, and old rows. */
export async function recoverJobs(server: Server): Promise<{ lapsed: number }> {
  const lapsed = await lapsedJobs(server.store)
  for (const job of lapsed) await failJob(server, job, { message: "The job went silent", passing: true })
  if ((await waitingKinds(server.store, KINDS)).length > 0) await nudge(server)
  await pruneJobs(server.store, WORK_KINDS, unixNow())
  await pruneRuns(server.store, unixNow())
  return { lapsed: lapsed.length }
}
