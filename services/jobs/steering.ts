import type { QueueAction } from "../../protocol/admin.ts"
import type { JobAction } from "../../protocol/api.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { batchOf, clearJobs, pauseKinds } from "../../storage/admin/jobs.ts"
import { allows, type Job, type JobKind, type JobState, steerJobs, withId } from "../../storage/jobs.ts"
import type { Server } from "../server.ts"
import { nudge } from "./nudge.ts"

export async function steerJob(
  server: Server,
  { id, state }: Pick<Job, "id" | "state">,
  action: JobAction,
): Promise<void> {
  if (!allows(state, action)) throw new Refusal("conflict", `Cannot ${action} a job that is ${state}`)
  await steerJobs(server.store, action, withId(id))
  await nudge(server)
}

/** Retrying all leaves alone what someone has cancelled. */
const STATES: Record<"retry" | "cancel" | "clear", JobState[]> = {
  retry: ["failed"],
  cancel: ["queued", "running", "paused"],
  clear: ["failed", "cancelled"],
}

/** Gives how many jobs it changed, or for a pause how many kinds. */
export async function steerQueue(server: Server, action: QueueAction, kinds: JobKind[]): Promise<number> {
  const { store } = server
  let changed = kinds.length
  if (action === "pause" || action === "resume") {
    await pauseKinds(store, kinds, action === "pause")
  } else {
    const { which, count } = await batchOf(store, STATES[action], kinds)
    await (action === "clear" ? clearJobs(store, which) : steerJobs(store, action, which))
    changed = count
  }
  await nudge(server)
  return changed
}
