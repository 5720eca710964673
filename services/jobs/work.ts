import { MINUTE } from "../../protocol/quantities.ts"
import type { WorkKind } from "../../storage/jobs.ts"
import { deferRun, endRun, type LeasedJob, leasedJob } from "../../storage/leases.ts"
import { deliver } from "../announcements/deliver.ts"
import { publish, withdraw } from "../announcements/publish.ts"
import { importEnclosure, readFeed } from "../imports/feeds.ts"
import { replicate } from "../replica/copy.ts"
import { scrub } from "../replica/scrub.ts"
import { runRules } from "../rules/run.ts"
import type { Server } from "../server.ts"
import { hashPieces } from "../torrents/make.ts"
import { failJob, failureOf } from "./failure.ts"
import { claim } from "./lanes.ts"

/** Does a bounded part of a job. It is called again if it gives a share short of 1, and later if it has to wait. */
type Work = (server: Server, job: LeasedJob) => Promise<number | "waiting"> | Promise<void>

const WORK: Record<WorkKind, Work> = {
  torrent: hashPieces,
  replica: replicate,
  scrub,
  announce: publish,
  withdraw,
  delivery: deliver,
  rule: runRules,
  feed: readFeed,
  enclosure: importEnclosure,
}

export const WORK_KINDS = Object.keys(WORK) as WorkKind[]

/** Does one run. Gives the lease of the next job of its kind, which saves that one a trip through the queue. */
export async function work(server: Server, lease: string): Promise<string | undefined> {
  const job = await leasedJob(server.store, lease)
  if (!job) return undefined
  try {
    const outcome = (await WORK[job.kind as WorkKind](server, job)) ?? 1
    await (outcome === "waiting" ? deferRun(server.store, lease, 30 * MINUTE) : endRun(server.store, lease, outcome))
  } catch (error) {
    await failJob(server, job, failureOf(error))
  }
  return (await claim(server, job.kind))?.lease
}
