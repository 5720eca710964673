import { SeedheadError } from "./errors.ts"

export function requireCount(name: string, value: number): number {
  if (Number.isSafeInteger(value) && value > 0) return value
  throw new SeedheadError("malformed", `${name} must be a whole number above 0, not ${value}`)
}

/**
 * Works through `items`, `limit` at a time. The first task to fail or to give a result ends the others, and this
 * settles only when they have stopped, so that the caller may close what they use.
 */
export async function inParallel<Item, Result>(
  items: Iterable<Item>,
  { limit, signal }: { limit: number; signal?: AbortSignal },
  task: (item: Item, signal: AbortSignal) => Promise<Result>,
): Promise<Result | undefined> {
  const queue = [...items].reverse()
  const stop = new AbortController()
  const either = signal ? AbortSignal.any([signal, stop.signal]) : stop.signal
  let outcome: { result: Result } | { error: unknown } | undefined
  const work = async (): Promise<void> => {
    while (!outcome && queue.length > 0) {
      try {
        either.throwIfAborted()
        const result = await task(queue.pop() as Item, either)
        if (result !== undefined) outcome ??= { result }
      } catch (error) {
        outcome ??= { error }
      }
    }
    if (outcome) stop.abort()
  }
  await Promise.all(Array.from({ length: Math.min(requireCount("concurrency", limit), queue.length) }, work))
  if (outcome && "error" in outcome) throw outcome.error
  return outcome?.result
}
