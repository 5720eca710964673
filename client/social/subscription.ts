import { type Filter, matchFilter } from "nostr-tools/filter"
import type { NostrEvent } from "../../protocol/event.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { oldestFirst } from "./event-order.ts"
import type { Listener, Relay, Request } from "./relay.ts"
import type { Status } from "./socket.ts"

export interface Subscription {
  close(): void
}

/** All but `onEvent` speak of the server's own relay. */
export interface Handlers {
  onEvent(event: NostrEvent): void
  /** Called once, after the stored events. */
  onEose?(): void
  onStatus?(status: Status): void
  /** The relay refused or ended the subscription, which is then over. */
  onClosed?(reason: string): void
}

/** Far more than a relay sends again after a reconnection. */
const REMEMBERED_IDS = 50_000

/** One stream from many relays and many connections, with no event twice. The first relay is the server's own. */
export function subscribe(relays: Relay[], filters: Filter[], handlers: Handlers): Subscription {
  const seen = new Set<string>()
  const ends: (() => void)[] = []
  let isOver = false
  let lastStatus: Status | undefined
  // Handlers run on a stack of their own, so that one which throws or closes things cannot upset the socket.
  const tell = (action: () => void): void => queueMicrotask(() => isOver || action())
  const close = (): void => {
    isOver = true
    for (const end of ends) end()
  }
  const onEvent = (event: NostrEvent): void => {
    if (seen.has(event.id)) return
    seen.add(event.id)
    if (seen.size > REMEMBERED_IDS) seen.delete(seen.values().next().value as string)
    tell(() => handlers.onEvent(event))
  }
  const ofHome: Listener = {
    onEvent,
    onEose: () => tell(() => handlers.onEose?.()),
    onStatus: (status) => {
      if (status !== lastStatus) tell(() => handlers.onStatus?.(status))
      lastStatus = status
    },
    onClosed: (reason) =>
      tell(() => {
        close()
        handlers.onClosed?.(reason)
      }),
  }
  const ofOthers = { onEvent, onEose: () => {}, onClosed: () => {} }
  for (const [index, relay] of relays.entries()) {
    ends.push(relay.subscribe(resumable(filters, seen, index === 0 ? ofHome : ofOthers)))
  }
  return { close }
}

/** After a reconnection, what was missed is handed over oldest first, as it would have come. */
function resumable(filters: Filter[], seen: Set<string>, listener: Listener): Request {
  const started = unixNow()
  let resumed: Filter[] | undefined
  /** What has come on this connection, until its EOSE. */
  let stored: NostrEvent[] | undefined
  return {
    filters,
    resumed: () => resumed ?? filters,
    has: (id) => resumed !== undefined && seen.has(id),
    onClosed: listener.onClosed,
    onStatus: (status) => {
      stored = []
      listener.onStatus?.(status)
    },
    onEvent: (event) => {
      stored?.push(event)
      if (!resumed || !stored) listener.onEvent(event)
    },
    onEose: () => {
      const events = stored ?? []
      stored = undefined
      if (resumed) {
        for (const event of oldestFirst(events)) listener.onEvent(event)
        return
      }
      resumed = resumedFilters(filters, events, started)
      listener.onEose()
    },
  }
}

/**
 * The same filters, since dates do not tell what is new. But a `limit` that cut the history short becomes the date of
 * that cut, or it would also cut what was missed.
 */
function resumedFilters(filters: Filter[], stored: NostrEvent[], started: number): Filter[] {
  const liveOnly: Filter[] = []
  const widened = filters.map((filter) => {
    const limit = Math.max(filter.limit ?? 0, LIMITS.max_limit)
    const dates = stored.filter((event) => matchFilter(filter, event)).map(({ created_at }) => created_at)
    if (dates.length < (filter.limit ?? LIMITS.default_limit)) return { ...filter, limit }
    // A live event may be dated before the cut, as gift wraps are.
    liveOnly.push({ ...filter, limit: 0 })
    return { ...filter, limit, since: Math.max(filter.since ?? 0, Math.min(started, ...dates)) }
  })
  return [...widened, ...liveOnly].slice(0, Math.max(filters.length, LIMITS.max_filters))
}
