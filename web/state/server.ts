import { signal } from "@preact/signals"
import { Seedhead, type SeedheadError } from "../../client/index.ts"
import type { About } from "../../protocol/about.ts"

/** Why requests are being repeated, for as long as they are. */
export const outage = signal<string | undefined>(undefined)

let recovery: ReturnType<typeof setTimeout> | undefined
let lastRetryAt = 0

export function onRetry({ status, message }: SeedheadError, delay: number): void {
  outage.value = `${status === 0 ? "The server cannot be reached" : message}. Trying again…`
  lastRetryAt = Math.max(lastRetryAt, Date.now() + delay)
  clearTimeout(recovery)
  const end = (): void => {
    outage.value = undefined
  }
  recovery = setTimeout(end, lastRetryAt - Date.now() + 1500)
}

/** For what needs no key. A page shows a failure at once, with a way to try again, in place of waiting through retries. */
export const visitor = new Seedhead({ server: location.origin, retryFor: 3000 })

let known: Promise<About> | undefined

export function aboutServer(): Promise<About> {
  known ??= visitor.about().catch((error) => {
    known = undefined
    throw error
  })
  return known
}
