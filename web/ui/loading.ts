import { useEffect, useState } from "preact/hooks"
import type { Page } from "../../client/index.ts"
import { isPassing } from "../../client/retry.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { failureText, toastFailure } from "../state/toasts.ts"

export interface Load<Value> {
  value: Value | undefined
  error: string | undefined
  /** Loads again, and shows the old value meanwhile. */
  reload(): void
}

/** Loads whenever `inputs` change. While `pollWhile` holds of the value, it loads again every two seconds. */
export function useLoad<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  inputs: unknown[],
  pollWhile?: (value: Value) => boolean,
): Load<Value> {
  const [state, setState] = useState<{ value?: Value; error?: string; inputs: unknown[] }>({ inputs })
  const [round, setRound] = useState(0)
  const isCurrent = (shown: unknown[]): boolean => shown.every((input, index) => input === inputs[index])
  const reload = (): void => setRound((count) => count + 1)

  useEffect(() => {
    const abort = new AbortController()
    let timer: ReturnType<typeof setTimeout> | undefined
    load(abort.signal).then(
      (value) => {
        if (abort.signal.aborted) return
        setState({ value, inputs })
        if (pollWhile?.(value)) timer = setTimeout(reload, 2000)
      },
      (error) => {
        if (abort.signal.aborted) return
        // One lost poll should not take away what is shown, which may be a video that is playing.
        const isPolled = isCurrent(state.inputs) && state.value !== undefined && pollWhile?.(state.value)
        if (isPolled && isPassing(error)) timer = setTimeout(reload, 2000)
        else setState({ error: messageOf(error), inputs })
      },
    )
    return () => {
      abort.abort()
      clearTimeout(timer)
    }
  }, [...inputs, round])

  return isCurrent(state.inputs)
    ? { value: state.value, error: state.error, reload }
    : { value: undefined, error: undefined, reload }
}

export interface PagedLoad<Item> extends Load<Item[]> {
  /** Set while there may be more. */
  more: (() => void) | undefined
}

/** How many empty pages of a search are passed over before the user is asked to go on. */
const MAX_EMPTY_PAGES = 10

/** A list that grows by a page on request. A reload reads every page that is shown. */
export function usePages<Item>(
  page: (cursor: string | null, signal: AbortSignal) => Promise<Page<Item>>,
  inputs: unknown[],
  pollWhile?: (items: Item[]) => boolean,
): PagedLoad<Item> {
  const [wanted, setWanted] = useState({ pages: 1, inputs })
  const pages = wanted.inputs.every((input, index) => input === inputs[index]) ? wanted.pages : 1
  const read = async (signal: AbortSignal): Promise<Page<Item>> => {
    const all: Page<Item> = { items: [], next: null }
    for (let budget = pages * MAX_EMPTY_PAGES; budget > 0; ) {
      const { items, next } = await page(all.next, signal)
      all.items.push(...items)
      all.next = next
      budget = next ? budget - (items.length > 0 ? MAX_EMPTY_PAGES : 1) : 0
    }
    return all
  }
  const { value, error, reload } = useLoad(read, inputs, ({ items }) => pollWhile?.(items) ?? false)
  const more = (): void => {
    setWanted({ pages: pages + 1, inputs })
    reload()
  }
  return { value: value?.items, error, reload, more: value?.next ? more : undefined }
}

export interface Task {
  busy: boolean
  error: string | undefined
  run(work: () => unknown): void
}

/** One thing at a time that the user has asked for. A failure is kept, or else shown as a toast. */
export function useTask({ keepError = false } = {}): Task {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false })
  const perform = async (work: () => unknown): Promise<void> => {
    setState({ busy: true })
    try {
      await work()
      setState({ busy: false })
    } catch (error) {
      setState({ busy: false, error: failureText(error) })
      if (!keepError) toastFailure(error)
    }
  }
  return { busy: state.busy, error: state.error, run: (work) => void (state.busy || perform(work)) }
}

/** A value once it has stopped changing, as a search box's does. */
export function useSettled<Value>(value: Value): Value {
  const [settled, setSettled] = useState(value)
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), 250)
    return () => clearTimeout(timer)
  }, [value])
  return settled
}
