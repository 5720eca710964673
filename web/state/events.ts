import { useEffect, useState } from "preact/hooks"
import type { NostrEvent } from "../../protocol/event.ts"
import { account } from "./account.ts"
import { social } from "./social.ts"

const MAX_KEPT = 1000

export type Listen = (onEvent: (event: NostrEvent) => void, onDelete: (id: string) => void) => { close(): void }

/** The newest of what `listen` gives, newest first. It listens anew when `inputs` or the key change. */
export function useEvents(listen: Listen, inputs: unknown[]): NostrEvent[] {
  const [events, setEvents] = useState<NostrEvent[]>([])
  useEffect(() => {
    setEvents([])
    const subscription = listen(
      (event) =>
        setEvents((known) =>
          [event, ...known.filter(({ id }) => id !== event.id)]
            .sort((a, b) => b.created_at - a.created_at)
            .slice(0, MAX_KEPT),
        ),
      (gone) => setEvents((known) => known.filter(({ id }) => id !== gone)),
    )
    return () => subscription.close()
  }, [...inputs, account.value?.profile.pubkey])
  return events
}

const names = new Map<string, string | undefined>()

/** Profile names by key, as far as the relay knows them. */
export function useNames(events: NostrEvent[]): Map<string, string | undefined> {
  const [, setRound] = useState(0)
  useEffect(() => {
    const timer = setTimeout(() => {
      const unknown = [...new Set(events.map(({ pubkey }) => pubkey))].filter((pubkey) => !names.has(pubkey))
      if (unknown.length === 0) return
      social()
        .fetchProfiles(unknown)
        .then(
          (profiles) => {
            for (const pubkey of unknown) names.set(pubkey, profiles.get(pubkey)?.name)
            setRound((round) => round + 1)
          },
          // The keys stand in for the names.
          () => undefined,
        )
    }, 50)
    return () => clearTimeout(timer)
  }, [events])
  return names
}
