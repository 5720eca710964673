import { messageOf, REFUSAL_STATUS, Refusal } from "../../protocol/refusal.ts"
import type { JobKind } from "../../storage/jobs.ts"
import { claimJob, type LeasedJob, lapsedJobs, waitingKinds } from "../../storage/leases.ts"
import { handOver, TRANSCODE_LEASE } from "../media/transcoder.ts"
import type { Server } from "../server.ts"
import type { Settings } from "../settings.ts"
import { failJob } from "./failure.ts"
import { nudge } from "./nudge.ts"

interface Lane {
  /** How many jobs of the kind run at once. */
  slots(settings: Settings): number
  /** Seconds after which a run that has not been heard of is given up. */
  lease: number
  start(server: Server, job: LeasedJob): Promise<void>
}

/** Each kind has slots of its own, so that a thumbnail never waits for a film. */
const LANES: Record<JobKind, Lane> = {
  transcode: { slots: (settings) => settings.TRANSCODE_SLOTS, lease: TRANSCODE_LEASE, start: handOver },
  thumbnail: { slots: () => 2, lease: TRANSCODE_LEASE, start: handOver },
}

const KINDS = Object.keys(LANES) as JobKind[]

/** Starts every job that has a free slot. It makes no difference how often, or how many times at once, this runs. */
export async function dispatch(server: Server): Promise<void> {
  const runs: Promise<void>[] = []
  try {
    for (const kind of await waitingKinds(server.store, KINDS)) {
      const lane = LANES[kind]
      const slots = lane.slots(server.settings)
      for (let claimed = 0; claimed < slots; claimed++) {
        const job = await claimJob(server.store, kind, { slots, seconds: lane.lease })
        if (!job) break
        runs.push(lane.start(server, job).catch((error) => failJob(server, job, failureOf(error))))
      }
    }
  } finally {
    await Promise.all(runs)
  }
}

function failureOf(error: unknown): { message: string; passing: boolean } {
  return { message: messageOf(error), passing: !(error instanceof Refusal) || REFUSAL_STATUS[error.code] >= 500 }
}

/** Cron's share: runs that went silent, and nudges that were lost. */
export async function recoverJobs(server: Server): Promise<{ lapsed: number }> {
  const lapsed = await lapsedJobs(server.store)
  for (const job of lapsed) await failJob(server, job, { message: "The job went silent", passing: true })
  if ((await waitingKinds(server.store, KINDS)).length > 0) await nudge(server)
  return { lapsed: lapsed.length }
}
