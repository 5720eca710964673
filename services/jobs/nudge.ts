import { logFailure } from "../../storage/log.ts"
import type { Server } from "../server.ts"

/** Has the queue's consumer look at the jobs. A nudge that is lost only delays them until the next cron run. */
export async function nudge({ env, store }: Server, delaySeconds = 0): Promise<void> {
  try {
    await env.QUEUE.send({}, { delaySeconds })
    store.meter.count("queueMessages")
  } catch (error) {
    logFailure("nudge-lost", error)
  }
}
