import { SeedheadError } from "./errors.ts"

/** Aborts a request on which no byte has moved for `timeout` milliseconds, or whose caller gave up. */
export class Watchdog {
  readonly #controller = new AbortController()
  readonly #host: string
  readonly #timeout: number
  readonly #caller: AbortSignal | undefined
  readonly #follow = (): void => this.abort(this.#caller?.reason)
  #timer: ReturnType<typeof setTimeout> | undefined
  #fedAt = Date.now()

  constructor(host: string, timeout: number, caller?: AbortSignal) {
    caller?.throwIfAborted()
    this.#host = host
    this.#timeout = timeout
    this.#caller = caller
    caller?.addEventListener("abort", this.#follow)
    this.#check()
  }

  get signal(): AbortSignal {
    return this.#controller.signal
  }

  feed(): void {
    this.#fedAt = Date.now()
  }

  abort(reason?: unknown): void {
    this.#controller.abort(reason)
  }

  stop(): void {
    clearTimeout(this.#timer)
    this.#caller?.removeEventListener("abort", this.#follow)
  }

  #check(): void {
    const left = this.#fedAt + this.#timeout - Date.now()
    if (left > 0) this.#timer = setTimeout(() => this.#check(), Math.min(left, 60_000))
    else
      this.abort(new SeedheadError("stalled", `Nothing moved to or from ${this.#host} for ${this.#timeout / 1000} s`))
  }
}
