import { type Env, startedServer } from "../services/server.ts"
import { flushMeter } from "../storage/statistics.ts"

/** Within the 30 s that `waitUntil` allows. */
const FLUSH_AFTER_MS = 20_000

/** Counts an invocation, and sees that a flush is on its way. A busy isolate so writes three rows a minute. */
export function countInvocation(env: Env, context: ExecutionContext): void {
  const store = startedServer(env)?.store
  if (!store) return
  store.meter.count("requests")
  const now = Date.now()
  if (store.meter.awaited > now) return
  store.meter.awaited = now + FLUSH_AFTER_MS
  context.waitUntil(scheduler.wait(FLUSH_AFTER_MS).then(() => flushMeter(store)))
}
