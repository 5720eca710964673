import { onTestFinished, vi } from "vitest"
import { Runner } from "../../durable-objects/runner/runner.ts"
import { Transcoder } from "../../durable-objects/transcoder/transcoder.ts"
import { UploadSession } from "../../durable-objects/upload-session/upload-session.ts"
import { withLimits } from "./limits.ts"
import { isolate } from "./worker.ts"

/** Of each pair, the server retries the first and not the second. */
const FAULTS = {
  D1: ["D1_ERROR: Network connection lost.", "D1_ERROR: D1 DB is overloaded."],
  R2: ["We encountered an internal error. Please try again. (10001)", "Reduce your request rate. (10058)"],
  queue: ["Queue send failed: Internal Server Error"],
  object: ["Network connection lost."],
}

/**
 * A server on which a `rate` of all calls to R2, D1, the queue and Durable Objects fail, half of them after taking
 * effect. The Durable Objects are the real ones and meet the same faults; `orders` has what the transcoder was handed.
 */
export function unreliable(settings, random, rate) {
  const [met, orders] = [new Set(), []]
  const state = { rate, busy: 0 }
  async function atRandom(service, _method, call) {
    if (random() >= state.rate) return call()
    const [after, messages] = [random() < 0.5, FAULTS[service]]
    if (after) await call()
    met.add(`${service} ${after ? "after" : "before"}`)
    throw new Error(messages[Math.floor(random() * messages.length)])
  }
  const limits = withLimits(atRandom)
  const [server, objects] = [1, 2].map(() => isolate({ ...settings, ...limits.bindings }))

  function standBetween({ prototype }, name, real = prototype[name]) {
    const spy = vi.spyOn(prototype, name).mockImplementation(function (...args) {
      this.env = objects.env
      const call = () => limits.invoke(() => real.apply(this, args))
      state.busy++
      return (name === "alarm" ? call() : atRandom("object", name, call)).finally(() => state.busy--)
    })
    onTestFinished(() => spy.mockRestore())
  }
  for (const name of ["plan", "record", "cancel", "alarm"]) standBetween(UploadSession, name)
  for (const name of ["run", "alarm"]) standBetween(Runner, name)
  standBetween(Transcoder, "run", async (order) => void orders.push(order))

  return {
    ...limits,
    server,
    orders,
    met,
    mend() {
      state.rate = 0
    },
    /** Resolves once no Durable Object has been at work for a few looks in a row. */
    async quiet() {
      for (let looks = 0; looks < 5; looks = state.busy > 0 ? 0 : looks + 1) await scheduler.wait(20)
    },
  }
}
