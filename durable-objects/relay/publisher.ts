import { eventFault, type NostrEvent, tagValues } from "../../protocol/event.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { CLIENT_AUTH, expirationOf, isEphemeral, namesHost, VANISH } from "../../protocol/relay/kinds.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { Rejection } from "../../protocol/relay/rejection.ts"
import { isSigned } from "../../services/signatures.ts"
import type { Policy } from "./policy.ts"
import type { EventStore, Outcome } from "./store/event-store.ts"

/** A well-formed, signed event, with nothing but NIP-01's fields. */
export function readEvent(value: unknown): NostrEvent {
  const fault = eventFault(value)
  if (fault) throw new Rejection("invalid", fault)
  const { id, pubkey, created_at, kind, tags, content, sig } = value as NostrEvent
  if (tags.length > LIMITS.max_event_tags) throw new Rejection("invalid", `at most ${LIMITS.max_event_tags} tags`)
  if (created_at > unixNow() + LIMITS.created_at_upper_limit) {
    throw new Rejection("invalid", "created_at is too far in the future; check your device's clock")
  }
  const event = { id, pubkey, created_at, kind, tags, content, sig }
  if (!isSigned(event)) throw new Rejection("invalid", "the id or the signature is not valid")
  return event
}

export type Published = Outcome | "relayed" | "expired"

/** What becomes of an event once it has been let in, however it came. */
export class Publisher {
  readonly #store: EventStore
  readonly #policy: Policy
  readonly #announce: (event: NostrEvent, json: string) => void

  constructor(store: EventStore, policy: Policy, announce: (event: NostrEvent, json: string) => void) {
    this.#store = store
    this.#policy = policy
    this.#announce = announce
  }

  async publish(event: NostrEvent, hosts: readonly string[]): Promise<Published> {
    if (event.kind === CLIENT_AUTH) throw new Rejection("invalid", "kind 22242 belongs in an AUTH message")
    if ((expirationOf(event) ?? Number.POSITIVE_INFINITY) <= unixNow()) return "expired"
    const json = JSON.stringify(event)
    if (isEphemeral(event.kind)) {
      this.#announce(event, json)
      return "relayed"
    }
    if (event.kind === VANISH) {
      if (!tagValues(event, "relay").some((url) => url === "ALL_RELAYS" || namesHost(url, hosts))) {
        throw new Rejection("invalid", "this request to vanish does not name this relay")
      }
      await this.#store.vanish(event)
    }
    this.#policy.checkRoom(event)
    // With no wait between these two, a subscription gets an event either stored or live, never both or neither. The
    // runtime holds back every message sent from here on until the write is durable.
    const outcome = this.#store.add(event, json)
    if (outcome === "stored") this.#announce(event, json)
    return outcome
  }
}
