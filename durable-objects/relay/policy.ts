import { type NostrEvent, tagValues } from "../../protocol/event.ts"
import { formatSize, KiB } from "../../protocol/quantities.ts"
import { DELETION, embedsProtected, isGiftWrap, isProtected, VANISH } from "../../protocol/relay/kinds.ts"
import { RATES } from "../../protocol/relay/limits.ts"
import { Rejection } from "../../protocol/relay/rejection.ts"
import type { Settings } from "../../services/settings.ts"
import { allowances } from "../allowance.ts"
import type { Lists } from "./lists.ts"
import type { Roster, Standings } from "./roster.ts"
import type { EventStore } from "./store/event-store.ts"

/** These requests pass the access policy, a ban and a full store, so they must be no way to store bulk. */
const MAX_STRANGER_REMOVAL = 16 * KiB

interface Writer {
  /** The keys that it has proved by NIP-42. */
  pubkeys: readonly string[]
  subscriber: string
}

/** Who may write what. Each check throws its reason. */
export class Policy {
  readonly #settings: Settings
  readonly #store: EventStore
  readonly #lists: Lists
  readonly #roster: Roster
  readonly #anyone = allowances(RATES.max_events_per_minute)
  readonly #strangers = allowances(RATES.max_stranger_events_per_minute)

  constructor(settings: Settings, store: EventStore, lists: Lists, roster: Roster) {
    this.#settings = settings
    this.#store = store
    this.#lists = lists
    this.#roster = roster
  }

  /** Ahead of the signature check, which is most of an event's cost. */
  checkRate({ subscriber }: Writer): void {
    if (this.#settings.RATE_LIMITS && !this.#anyone(subscriber)) {
      throw new Rejection("rate-limited", `at most ${RATES.max_events_per_minute} events a minute`)
    }
  }

  async checkWrite(event: NostrEvent, writer: Writer): Promise<void> {
    const { pubkey, kind } = event
    if (isProtected(event) && !writer.pubkeys.includes(pubkey)) {
      const prefix = writer.pubkeys.length > 0 ? "restricted" : "auth-required"
      throw new Rejection(prefix, "only its author may publish this event")
    }
    if (embedsProtected(event)) throw new Rejection("blocked", "a repost may not embed a protected event")
    const standings = await this.#roster.get()
    // Whoever has written here may take it back, member or not.
    if (kind === VANISH || (kind === DELETION && this.#store.hasAuthor(pubkey))) {
      if (this.#admits(standings, pubkey)) return
      if (Buffer.byteLength(JSON.stringify(event)) > MAX_STRANGER_REMOVAL) {
        throw new Rejection(
          "restricted",
          `a non-member's request to remove events has at most ${MAX_STRANGER_REMOVAL} bytes`,
        )
      }
      return this.#checkStranger(writer.subscriber)
    }
    if ([pubkey, ...writer.pubkeys].some((key) => standings.banned.has(key))) {
      throw new Rejection("blocked", "this key is banned from this server")
    }
    this.#checkLists(event)
    if (this.#admits(standings, pubkey)) return
    if (isGiftWrap(kind)) {
      // A gift wrap is signed by a key made for it, so it is judged by who sends it or who it is for.
      if (writer.pubkeys.some((key) => this.#admits(standings, key))) return
      const member = tagValues(event, "p").find((key) => standings.members.has(key))
      if (member) return this.#checkStranger(writer.subscriber)
    }
    const who = this.#settings.ACCESS_POLICY === "friends" ? "members and those they follow" : "members"
    throw new Rejection("restricted", `only ${who} may publish here; ask the operator to add your key`)
  }

  /** Deletions pass, as they are how room is made. */
  checkRoom({ kind }: NostrEvent): void {
    const limit = this.#settings.RELAY_MAX_SIZE
    if (kind !== DELETION && kind !== VANISH && this.#store.size >= limit) {
      throw new Rejection("error", `the relay's ${formatSize(limit)} of storage is full; nothing was stored`)
    }
  }

  async isFriend(pubkey: string): Promise<boolean> {
    return this.#store.isFollowedByAny([...(await this.#roster.get()).members], pubkey)
  }

  #admits({ members, banned }: Standings, pubkey: string): boolean {
    const policy = this.#settings.ACCESS_POLICY
    if (banned.has(pubkey)) return false
    if (policy === "open" || members.has(pubkey)) return true
    return policy === "friends" && this.#store.isFollowedByAny([...members], pubkey)
  }

  #checkLists({ id, kind }: NostrEvent): void {
    if (this.#lists.items("banned-events").has(id)) throw new Rejection("blocked", "the operator removed this event")
    const allowed = this.#lists.items("allowed-kinds")
    if (this.#lists.items("disallowed-kinds").has(String(kind)) || (allowed.size > 0 && !allowed.has(String(kind)))) {
      throw new Rejection("blocked", `this relay does not take kind ${kind}`)
    }
  }

  #checkStranger(subscriber: string): void {
    if (this.#settings.RATE_LIMITS && !this.#strangers(subscriber)) {
      throw new Rejection("rate-limited", `at most ${RATES.max_stranger_events_per_minute} a minute from a non-member`)
    }
  }
}
