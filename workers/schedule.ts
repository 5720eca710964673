import { queueDueFeeds } from "../services/imports/feeds.ts"
import { recoverJobs } from "../services/jobs/dispatch.ts"
import { prune } from "../services/prune.ts"
import { patrol } from "../services/replica/scrub.ts"
import { enforceRetention } from "../services/retention.ts"
import type { Server } from "../services/server.ts"
import { sweep } from "../services/sweep.ts"
import { log, logFailure } from "../storage/log.ts"
import { flushMeter } from "../storage/statistics.ts"

type Chore = (server: Server, now: number) => Promise<object>

const CHORES: Record<string, Chore> = {
  jobs: recoverJobs,
  prune,
  sweep,
  retention: enforceRetention,
  patrol,
  feeds: queueDueFeeds,
}

/** Runs every chore, whichever of them fail, and logs those that had something to do. */
export async function runSchedule(server: Server, now: number): Promise<void> {
  for (const [name, chore] of Object.entries(CHORES)) {
    try {
      const result = await chore(server, now)
      if (Object.values(result).some(Boolean)) log(name, { ...result })
    } catch (error) {
      logFailure(`${name}-failed`, error)
    }
  }
  await flushMeter(server.store)
}
