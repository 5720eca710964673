import { sleep } from "../client/retry.ts"

const LONGEST_DELAY = 1000

/** Looks until `isDone`, with no time limit. `onSlow` is called once, if that takes more than a moment. */
export async function poll<T>(
  look: () => Promise<T>,
  isDone: (value: T) => boolean,
  onSlow?: (value: T) => void,
): Promise<T> {
  for (let delay = 100, told = false; ; delay = Math.min(delay * 1.5, LONGEST_DELAY)) {
    const value = await look()
    if (isDone(value)) return value
    if (delay === LONGEST_DELAY && !told) {
      told = true
      onSlow?.(value)
    }
    await sleep(delay)
  }
}
