import type { NostrEvent } from "../../protocol/event.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { addressOf } from "../../protocol/relay/kinds.ts"

/** NIP-01's order, in which the first of two versions is the one that counts. */
function newestFirst(a: NostrEvent, b: NostrEvent): number {
  return b.created_at - a.created_at || (a.id < b.id ? -1 : 1)
}

/** Each event once, and of a replaceable one only the newest version. Newest first. */
export function currentEvents(events: NostrEvent[]): NostrEvent[] {
  const current = new Map<string, NostrEvent>()
  for (const event of events.toSorted(newestFirst)) {
    const key = addressOf(event) ?? event.id
    if (!current.has(key)) current.set(key, event)
  }
  return [...current.values()]
}

/** A date that wins over these events, even those of this second or from a clock that is ahead. */
export function dateAfter(events: NostrEvent[]): number {
  return Math.max(unixNow(), ...events.map(({ created_at }) => created_at + 1))
}

export function oldestFirst(events: NostrEvent[]): NostrEvent[] {
  return events.toReversed().sort((a, b) => a.created_at - b.created_at)
}
