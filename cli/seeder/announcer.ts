interface AnnouncerOptions {
  /** Milliseconds between two announces of one torrent, and after one that failed. */
  interval: number
  retry: number
  announce(infohash: string, isFirst: boolean): Promise<void>
  onFailure(error: unknown): void
}

/** 600 a minute, which is half of what the tracker allows an address. */
const GAP = 100
const MAX_AT_ONCE = 8

/** Announces each torrent again and again at an even pace: new ones first, then the longest due. */
export class Announcer {
  /** Those that have been accepted. */
  readonly announced = new Set<string>()
  readonly #options: AnnouncerOptions
  readonly #running = new Set<Promise<void>>()
  readonly #timer = setInterval(() => this.#startNext(), GAP)
  #due = new Map<string, number>()

  constructor(options: AnnouncerOptions) {
    this.#options = options
  }

  follow(infohashes: Iterable<string>): void {
    this.#due = new Map(Array.from(infohashes, (infohash) => [infohash, this.#due.get(infohash) ?? 0]))
    for (const infohash of this.announced) if (!this.#due.has(infohash)) this.announced.delete(infohash)
  }

  /** Resolves when those under way have ended. */
  async stop(): Promise<void> {
    clearInterval(this.#timer)
    await Promise.all(this.#running)
  }

  #startNext(): void {
    if (this.#running.size >= MAX_AT_ONCE) return
    let [next, earliest] = ["", performance.now()]
    for (const [infohash, due] of this.#due) if (due < earliest) [next, earliest] = [infohash, due]
    if (!next) return
    const run: Promise<void> = this.#announce(next).finally(() => this.#running.delete(run))
    this.#running.add(run)
  }

  async #announce(infohash: string): Promise<void> {
    const { interval, retry, announce, onFailure } = this.#options
    this.#due.set(infohash, performance.now() + interval)
    try {
      await announce(infohash, !this.announced.has(infohash))
      if (this.#due.has(infohash)) this.announced.add(infohash)
    } catch (error) {
      if (this.#due.has(infohash)) this.#due.set(infohash, performance.now() + retry)
      onFailure(error)
    }
  }
}
