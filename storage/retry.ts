import { messageOf, Refusal } from "../protocol/refusal.ts"

const ATTEMPTS = 3

interface Service {
  name: string
  /** Failures after which Cloudflare advises another try. */
  passing: RegExp
}

export const D1: Service = {
  name: "database",
  passing: /connection lost|\breset\b|transient|internal error|replica disconnected/i,
}
export const R2: Service = { name: "object store", passing: /\((10001|10043)\)|connection lost/i }

export function unavailable(service: Pick<Service, "name">, cause: unknown): Refusal {
  if (cause instanceof Refusal) return cause
  const message = `The server's ${service.name} is unavailable; try again shortly`
  return new Refusal("unavailable", message, { cause, headers: { "Retry-After": "2" } })
}

/** Runs a call that is safe to repeat, even when a failed try took effect. */
export async function withRetries<T>(service: Service, call: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await call()
    } catch (error) {
      if (attempt === ATTEMPTS || !service.passing.test(messageOf(error))) throw unavailable(service, error)
      await scheduler.wait(25 * 2 ** attempt * (0.5 + Math.random()))
    }
  }
}
