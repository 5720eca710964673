import type { Filter } from "nostr-tools/filter"
import { type NostrEvent, tagValues } from "../../protocol/event.ts"
import { DELETION } from "../../protocol/relay/kinds.ts"
import { oldestFirst } from "./event-order.ts"
import type { Network } from "./network.ts"
import type { Handlers, Subscription } from "./subscription.ts"

export interface WatchOptions extends Omit<Handlers, "onEvent"> {
  /** Gets the id of an event that was handed over, when its author deletes it. */
  onDelete?(id: string): void
}

export type OnEvent = (event: NostrEvent) => void

/** The stored events, oldest first, and then the live ones. */
export function watch(
  network: Network,
  filter: Filter & { kinds: number[] },
  onEvent: OnEvent,
  { onDelete, ...handlers }: WatchOptions = {},
): Subscription {
  const authors = new Map<string, string>()
  let stored: NostrEvent[] | undefined = []
  let isClosed = false
  const hand = (event: NostrEvent): void => {
    if (event.kind !== DELETION) {
      if (onDelete) authors.set(event.id, event.pubkey)
      onEvent(event)
      return
    }
    // NIP-09: a relay passes on a deletion whoever signed it.
    for (const id of tagValues(event, "e")) if (authors.get(id) === event.pubkey && authors.delete(id)) onDelete?.(id)
  }
  const later = (action: () => void): void => queueMicrotask(() => isClosed || action())
  const deletions = onDelete ? [{ kinds: [DELETION], "#k": filter.kinds.map(String), limit: 0 }] : []
  const subscription = network.subscribe([filter, ...deletions], {
    ...handlers,
    onEvent: (event) => (stored ? stored.push(event) : later(() => hand(event))),
    onEose: () => {
      for (const event of oldestFirst(stored ?? [])) later(() => hand(event))
      stored = undefined
      later(() => handlers.onEose?.())
    },
  })
  return {
    close: () => {
      isClosed = true
      subscription.close()
    },
  }
}
