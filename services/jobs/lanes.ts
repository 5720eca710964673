import { MINUTE } from "../../protocol/quantities.ts"
import type { JobKind } from "../../storage/jobs.ts"
import { claimJob, type LeasedJob } from "../../storage/leases.ts"
import { handOver, TRANSCODE_LEASE } from "../media/transcoder.ts"
import { remote } from "../rpc.ts"
import type { Server } from "../server.ts"
import type { Settings } from "../settings.ts"

interface Lane {
  /** How many jobs of the kind run at once. */
  slots(settings: Settings): number
  /** Seconds after which a run that has not been heard of is given up. */
  lease: number
  /** Resolves once the job is in other hands. */
  start(server: Server, job: LeasedJob): Promise<void>
}

/** The `Runner` Durable Object. */
export interface RunnerHost {
  run(lease: string): Promise<void>
}

/** A runner works in an alarm, which ends within 15 minutes. */
function inRunner(slots: number): Lane {
  const start = ({ env }: Server, { lease }: LeasedJob): Promise<void> =>
    remote("job runner", (env.RUNNERS.getByName(lease) as unknown as RunnerHost).run(lease))
  return { slots: () => slots, lease: 16 * MINUTE, start }
}

/** Each kind has slots of its own, so that a thumbnail never waits for a film. */
export const LANES: Record<JobKind, Lane> = {
  transcode: { slots: (settings) => settings.TRANSCODE_SLOTS, lease: TRANSCODE_LEASE, start: handOver },
  thumbnail: { slots: () => 2, lease: TRANSCODE_LEASE, start: handOver },
  torrent: inRunner(2),
  replica: inRunner(4),
  scrub: inRunner(1),
  announce: inRunner(2),
  withdraw: inRunner(2),
  delivery: inRunner(4),
  rule: inRunner(4),
  feed: inRunner(2),
  enclosure: inRunner(2),
}

export const KINDS = Object.keys(LANES) as JobKind[]

export function claim({ store, settings }: Server, kind: JobKind): Promise<LeasedJob | undefined> {
  return claimJob(store, kind, { slots: LANES[kind].slots(settings), seconds: LANES[kind].lease })
}
