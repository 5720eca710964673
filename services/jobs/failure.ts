import { HOUR } from "../../protocol/quantities.ts"
import { messageOf, REFUSAL_STATUS, Refusal } from "../../protocol/refusal.ts"
import type { JobFailure } from "../../protocol/transcode.ts"
import { failRun, type LeasedJob } from "../../storage/leases.ts"
import { log } from "../../storage/log.ts"
import type { Server } from "../server.ts"
import { nudge } from "./nudge.ts"

/** Waits of 2 s, 8 s, 32 s and so on up to an hour put the last try about five hours after the first. */
const MAX_ATTEMPTS = 11

/** A relay may be away for days, and another try costs little. */
export const MAX_DELIVERY_ATTEMPTS = 7 * 24

/** Ends a run. A passing fault is tried again after a wait, and a fault of the input never. */
export async function failJob(server: Server, job: LeasedJob, { message, passing }: JobFailure): Promise<void> {
  const limit = job.kind === "delivery" ? MAX_DELIVERY_ATTEMPTS : MAX_ATTEMPTS
  const delay = passing && job.attempts < limit ? Math.min(HOUR, 4 ** job.attempts / 2) : undefined
  await failRun(server.store, job.lease, message, delay)
  log("job-failed", { id: job.id, kind: job.kind, attempts: job.attempts, retryIn: delay, message })
  // One for the slot that is now free, and one for the retry.
  await nudge(server)
  if (delay !== undefined) await nudge(server, delay + 1)
}

export function failureOf(error: unknown): JobFailure {
  return { message: messageOf(error), passing: !(error instanceof Refusal) || REFUSAL_STATUS[error.code] >= 500 }
}
