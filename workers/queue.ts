import { dispatch } from "../services/jobs/dispatch.ts"
import type { Server } from "../services/server.ts"
import { log } from "../storage/log.ts"

/** A message carries nothing, so a batch of them is one look at the jobs. */
export async function consume(server: Server, batch: MessageBatch): Promise<void> {
  // Nudges end up there when D1 is down for long. Their jobs are still in it, and cron picks them up.
  if (batch.queue.endsWith("-dead")) log("nudges-dead-lettered", { count: batch.messages.length })
  else await dispatch(server)
}
