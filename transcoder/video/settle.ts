import { BadInput, type Task } from "../task.ts"

/** For an extra, such as a cover, whose damage should not cost the user the recording. */
export async function unlessBad<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work
  } catch (error) {
    if (error instanceof BadInput) return undefined
    throw error
  }
}

/** Runs two parts of a task at once. The first failure stops the other, and is thrown when both have ended. */
export async function sideBySide<A, B>(
  task: Task,
  first: (task: Task) => Promise<A>,
  second: (task: Task) => Promise<B>,
): Promise<[A, B]> {
  const failed = new AbortController()
  const part = { ...task, signal: AbortSignal.any([task.signal, failed.signal]) }
  const running = [first(part), second(part)] as const
  await Promise.all(running.map((result) => result.catch((error: unknown) => failed.abort(error))))
  failed.signal.throwIfAborted()
  return Promise.all(running)
}
