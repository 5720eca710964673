import type { Filter } from "../../../protocol/relay/filter.ts"
import { PRIVATE_KINDS } from "../../../protocol/relay/kinds.ts"
import { LIMITS } from "../../../protocol/relay/limits.ts"
import { Rejection } from "../../../protocol/relay/rejection.ts"
import type { Policy } from "../policy.ts"
import type { Publisher } from "../publisher.ts"
import type { Connection } from "../sockets/connection.ts"
import type { Hub } from "../sockets/hub.ts"
import type { CommitGroup } from "../store/commit-group.ts"
import type { EventStore } from "../store/event-store.ts"

export interface Parts {
  hub: Hub
  store: EventStore
  policy: Policy
  publisher: Publisher
  commits: CommitGroup
}

/** One type of client message. */
export interface Verb {
  /** What NIP-11 may claim because this is wired. */
  nips: number[]
  handle(parts: Parts, connection: Connection, args: unknown[]): void | Promise<void>
  /** The start of the reply that refuses it, which the reason ends. With none, a NOTICE does. */
  refusal(args: unknown[]): unknown[] | undefined
}

export function notOk([event]: unknown[]): unknown[] | undefined {
  const id = (event as { id?: unknown } | null)?.id
  return typeof id === "string" && id.length <= 128 ? ["OK", id, false] : undefined
}

export function ending(type: "CLOSED" | "NEG-ERR"): Verb["refusal"] {
  return ([id]) => (typeof id === "string" && id.length <= 1024 ? [type, id] : undefined)
}

export function subscriptionId(value: unknown): string {
  if (typeof value === "string" && value !== "" && value.length <= LIMITS.max_subid_length) return value
  throw new Rejection("invalid", `a subscription id is a string of 1 to ${LIMITS.max_subid_length} characters`)
}

/** A request for nothing but private kinds is told why it would find none. Others just do not find them. */
export function readersOf({ identity }: Connection, filters: Filter[]): string[] {
  const onlyPrivate = ({ kinds }: Filter): boolean =>
    !!kinds?.size && [...kinds].every((kind) => PRIVATE_KINDS.includes(kind))
  if (identity.pubkeys.length === 0 && filters.every(onlyPrivate)) {
    throw new Rejection("auth-required", "private messages are served only to their parties")
  }
  return identity.pubkeys
}
