import { SeedheadError } from "./errors.ts"

export interface RetryOptions {
  signal?: AbortSignal
  /** A figure that changes when the work advances; the patience then starts anew. */
  progress?(): number
  /** Narrows the passing failures to those that this request may repeat. */
  only?(error: SeedheadError): boolean
}

interface RetryPolicy {
  /** Milliseconds to go on after the first of a run of failures. */
  patience(): number
  onRetry?(error: SeedheadError, delay: number): void
}

const FIRST_DELAY = 250
const LONGEST_DELAY = 5000
/** A 500 is as likely to be a bug as an outage, so it gets a few tries and not the whole patience. */
const TRIES_AFTER_500 = 4

export function isPassing(error: unknown): error is SeedheadError {
  if (!(error instanceof SeedheadError)) return false
  const { code, status } = error
  if (["network", "stalled", "rate-limited"].includes(code)) return true
  // 520 to 524 are Cloudflare's words for an origin that is down.
  return [408, 500, 502, 503, 504].includes(status) || (status >= 520 && status <= 524)
}

export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted()
    const abort = (): void => {
      clearTimeout(timer)
      reject(signal?.reason)
    }
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort)
      resolve()
    }, milliseconds)
    signal?.addEventListener("abort", abort, { once: true })
  })
}

/** Repeats `attempt` through passing failures, with jittered exponential backoff. */
export async function retry<T>(
  attempt: (isRepeat: boolean) => Promise<T>,
  { signal, progress, only, patience, onRetry }: RetryOptions & RetryPolicy,
): Promise<T> {
  let run: { since: number; mark: number | undefined; failures: number; crashes: number } | undefined
  for (;;) {
    signal?.throwIfAborted()
    try {
      return await attempt(run !== undefined)
    } catch (error) {
      signal?.throwIfAborted()
      if (!isPassing(error) || only?.(error) === false) throw error
      const mark = progress?.()
      if (!run || run.mark !== mark) run = { since: Date.now(), mark, failures: 0, crashes: 0 }
      if (error.status === 500 && ++run.crashes >= TRIES_AFTER_500) throw error
      const backoff = Math.min(FIRST_DELAY * 2 ** run.failures++, LONGEST_DELAY) * (0.5 + Math.random() / 2)
      const delay = Math.max(backoff, error.retryAfter ?? 0)
      if (Date.now() + delay - run.since > patience()) throw error
      onRetry?.(error, delay)
      await sleep(delay, signal)
    }
  }
}
