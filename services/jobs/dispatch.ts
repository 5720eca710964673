import { lapsedJobs, waitingKinds } from "../../storage/leases.ts"
import { logFailure } from "../../storage/log.ts"
import type { Server } from "../server.ts"
import { failJob, failureOf } from "./failure.ts"
import { claim, KINDS, LANES } from "./lanes.ts"
import { nudge } from "./nudge.ts"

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

/** Cron's share: runs that went silent, and nudges that were lost. */
export async function recoverJobs(server: Server): Promise<{ lapsed: number }> {
  const lapsed = await lapsedJobs(server.store)
  for (const job of lapsed) await failJob(server, job, { message: "The job went silent", passing: true })
  if ((await waitingKinds(server.store, KINDS)).length > 0) await nudge(server)
  return { lapsed: lapsed.length }
}
