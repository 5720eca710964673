import type { JobProgress } from "../../protocol/transcode.ts"

/** The pace is taken from this many readings, so that a quick first stage is soon forgotten. */
const WINDOW = 20

export class ProgressMeter {
  #progress = 0
  readonly #readings: { at: number; progress: number }[] = []

  advance(fraction: number): void {
    if (fraction > this.#progress) this.#progress = Math.min(fraction, 1)
  }

  /** `at` is in seconds. There is no estimate until the work has been seen to move. */
  read(at: number): JobProgress {
    const progress = this.#progress
    // The time before the work began, spent on the download, says nothing of its pace.
    if (progress === 0) this.#readings.length = 0
    if (this.#readings.push({ at, progress }) > WINDOW) this.#readings.shift()
    const [first] = this.#readings
    if (!first || first.progress === progress) return { progress }
    return { progress, eta: Math.ceil(((1 - progress) * (at - first.at)) / (progress - first.progress)) }
  }
}
