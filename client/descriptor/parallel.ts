import pMap from "p-map"

export const DEFAULT_JOBS = 4

export interface WorkOptions {
  /** How many chunks are in hand at once. */
  jobs?: number
  signal?: AbortSignal
}

/** Maps in parallel. After a failure it starts nothing new, and waits for the rest so that clean-up races nothing. */
export async function inParallel<T, R>(
  items: Iterable<T>,
  work: (item: T) => Promise<R>,
  { jobs = DEFAULT_JOBS, signal }: WorkOptions,
): Promise<R[]> {
  const running = new Set<Promise<R>>()
  function start(item: T): Promise<R> {
    signal?.throwIfAborted()
    const task = work(item).finally(() => running.delete(task))
    running.add(task)
    return task
  }
  try {
    return await pMap(items, start, { concurrency: jobs })
  } finally {
    await Promise.allSettled(running)
  }
}
