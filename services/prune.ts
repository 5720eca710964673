import { pruneJobs } from "../storage/admin/jobs.ts"
import { pruneAnnouncements } from "../storage/announcements.ts"
import { pruneRuns } from "../storage/rules.ts"
import { WORK_KINDS } from "./jobs/work.ts"
import type { Server } from "./server.ts"

/** Cron's share: one batch of each kind of row that has served its purpose. */
export async function prune({ store }: Server, now: number): Promise<{ announcements: number }> {
  await pruneJobs(store, WORK_KINDS, now)
  await pruneRuns(store, now)
  return { announcements: await pruneAnnouncements(store) }
}
