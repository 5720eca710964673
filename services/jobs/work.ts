import type { WorkKind } from "../../storage/jobs.ts"
import { endRun, type LeasedJob, leasedJob } from "../../storage/leases.ts"
import { replicate } from "../replica/copy.ts"
import { scrub } from "../replica/scrub.ts"
import type { Server } from "../server.ts"
import { hashPieces } from "../torrents/make.ts"
import { failJob, failureOf } from "./failure.ts"
import { claim } from "./lanes.ts"

/** Does a bounded part of a job, and may give how far it has come. Short of 1, it is called again. */
type Work = (server: Server, job: LeasedJob) => Promise<number> | Promise<void>

const WORK: Record<WorkKind, Work> = { torrent: hashPieces, replica: replicate, scrub }

export const WORK_KINDS = Object.keys(WORK) as WorkKind[]

/** Does one run. Gives the lease of the next job of its kind, which saves that one a trip through the queue. */
export async function work(server: Server, lease: string): Promise<string | undefined> {
  const job = await leasedJob(server.store, lease)
  if (!job) return undefined
  try {
    await endRun(server.store, lease, (await WORK[job.kind as WorkKind](server, job)) ?? 1)
  } catch (error) {
    await failJob(server, job, failureOf(error))
  }
  return (await claim(server, job.kind))?.lease
}
