import { LRUCache } from "lru-cache"

/** Remembers database rows in this isolate for a bounded time. It never remembers that a row is missing. */
export class FreshCache<Value extends object> {
  readonly #entries: LRUCache<string, { value: Value; expires: number }>
  readonly #lifetimeMs: number
  #generation = 0

  constructor(lifetimeMs: number, max: number) {
    this.#lifetimeMs = lifetimeMs
    this.#entries = new LRUCache({ max })
  }

  peek(key: string): Value | undefined {
    const entry = this.#entries.get(key)
    return entry && entry.expires > Date.now() ? entry.value : undefined
  }

  async load<Found extends Value | undefined>(key: string, query: () => Promise<Found>): Promise<Found> {
    // The lifetime runs from before the query, and a row read while something was being forgotten may predate that
    // change, so it is used once and not kept.
    const expires = Date.now() + this.#lifetimeMs
    const generation = this.#generation
    const value = await query()
    if (!value) this.#entries.delete(key)
    else if (generation === this.#generation) this.#entries.set(key, { value, expires })
    return value
  }

  clear(): void {
    this.#generation++
    this.#entries.clear()
  }

  forget(keys: Iterable<string>): void {
    this.#generation++
    for (const key of keys) this.#entries.delete(key)
  }
}
