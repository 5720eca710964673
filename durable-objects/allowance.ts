import { LRUCache } from "lru-cache"

/** A token bucket that holds a minute's worth. */
export class Allowance {
  readonly #perMinute: number
  #left: number
  #at = Date.now()

  constructor(perMinute: number) {
    this.#perMinute = perMinute
    this.#left = perMinute
  }

  /** Spends one, if there is one. */
  take(): boolean {
    const now = Date.now()
    this.#left = Math.min(this.#perMinute, this.#left + ((now - this.#at) * this.#perMinute) / 60_000)
    this.#at = now
    if (this.#left < 1) return false
    this.#left--
    return true
  }
}

/** An allowance for each of many callers. */
export function allowances(perMinute: number): (caller: string) => boolean {
  const buckets = new LRUCache<string, Allowance>({ max: 10_000, memoMethod: () => new Allowance(perMinute) })
  return (caller) => buckets.memo(caller).take()
}
