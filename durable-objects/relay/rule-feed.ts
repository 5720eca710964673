import type { NostrEvent } from "../../protocol/event.ts"
import { matches, parseFilter } from "../../protocol/relay/filter.ts"
import { PRIVATE_KINDS } from "../../protocol/relay/kinds.ts"
import { nudge } from "../../services/jobs/nudge.ts"
import type { Server } from "../../services/server.ts"
import { serverPubkey } from "../../services/server-key.ts"
import { loadRules, type Match, queueRuns } from "../../storage/rules.ts"
import type { Roster } from "./roster.ts"
import type { EventStore } from "./store/event-store.ts"
import { pause } from "./store/rows.ts"

const BATCH = 64
/** A bound value holds 2 MB, and a character takes up to three bytes. */
const CHARACTERS_PER_QUERY = 100_000
const RUN_CHARACTERS = 200

/**
 * Reads stored events in order of arrival, from an alarm, and queues a job for each that a rule matches. A write only
 * sets the alarm. The place is saved after the jobs are, so a crash repeats a match and never loses one.
 */
export class RuleFeed {
  readonly #server: Server
  readonly #kv: SyncKvStorage
  readonly #store: EventStore
  readonly #roster: Roster

  constructor(server: Server, kv: SyncKvStorage, store: EventStore, roster: Roster) {
    this.#server = server
    this.#kv = kv
    this.#store = store
    this.#roster = roster
  }

  /** Only a hint, of how soon to look. */
  get active(): boolean {
    return this.#kv.get("rules-active") === true
  }

  set active(active: boolean) {
    if (active !== this.active) this.#kv.put("rules-active", active)
  }

  async catchUp(): Promise<void> {
    const { store, settings } = this.#server
    const end = this.#store.position
    const rules = (await loadRules(store))
      .filter(({ rule }) => rule.enabled)
      .map(({ rule, since }) => ({ ...rule, since, filter: parseFilter(rule.filter) }))
    this.active = rules.length > 0
    let position = Math.max(this.#kv.get<number>("rules-position") ?? 0, Math.min(...rules.map(({ since }) => since)))
    if (position >= end) return
    const [{ members, banned }, own] = [await this.#roster.get(), serverPubkey(settings)]
    let [found, characters, queued]: [Match[], number, boolean] = [[], 0, false]
    // An alarm has 1,000 queries, so a long backlog must be able to span several.
    const flush = async (reached: number): Promise<void> => {
      if (found.length > 0) await queueRuns(store, found)
      this.#kv.put("rules-position", reached)
      queued ||= found.length > 0
      ;[found, characters] = [[], 0]
    }
    while (position < end) {
      const rows = this.#store.after(position, BATCH)
      for (const { seq, json } of rows) {
        const event: NostrEvent = JSON.parse(json)
        if (event.pubkey === own || banned.has(event.pubkey) || PRIVATE_KINDS.includes(event.kind)) continue
        const matched = rules.filter(
          ({ since, membersOnly, filter }) =>
            seq > since && (!membersOnly || members.has(event.pubkey)) && matches(filter, event),
        )
        if (matched.length === 0) continue
        found.push({ rules: matched.map(({ name }) => name), event })
        characters += json.length + matched.length * RUN_CHARACTERS
        if (characters > CHARACTERS_PER_QUERY) await flush(seq)
      }
      position = rows.at(-1)?.seq ?? end
      await pause()
    }
    await flush(position)
    if (queued) await nudge(this.#server)
  }
}
