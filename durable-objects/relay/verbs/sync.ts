import { type Filter, parseFilter } from "../../../protocol/relay/filter.ts"
import { LIMITS } from "../../../protocol/relay/limits.ts"
import { type Records, reconcile } from "../../../protocol/relay/negentropy.ts"
import { Rejection } from "../../../protocol/relay/rejection.ts"
import type { Connection } from "../sockets/connection.ts"
import type { Hub } from "../sockets/hub.ts"
import { timeOf } from "../store/rows.ts"
import type { Hit } from "../store/scan.ts"
import { ending, readersOf, subscriptionId, type Verb } from "./verb.ts"

/** At 40 bytes each. */
const MAX_RECORDS_HELD = 400_000
const MAX_SYNCS = 20

export const NEG_OPEN: Verb = {
  nips: [77],
  refusal: ending("NEG-ERR"),
  async handle({ store, hub }, connection, [name, value, message]) {
    const id = subscriptionId(name)
    connection.syncs.delete(id)
    if (connection.syncs.size >= MAX_SYNCS) throw new Rejection("blocked", `at most ${MAX_SYNCS} syncs at once`)
    const filter = parseFilter(value)
    const limitOf = ({ limit = Number.POSITIVE_INFINITY }: Filter): number =>
      Math.min(limit, LIMITS.max_sync_events + 1)
    const hits = await store.find([filter], { readers: readersOf(connection, [filter]), limitOf, withJson: false })
    if (hits.length > LIMITS.max_sync_events) {
      throw new Rejection("blocked", `a sync covers at most ${LIMITS.max_sync_events} events; narrow the filter`)
    }
    makeRoom(hub, hits.length)
    answer(connection, id, recordsOf(hits), message)
  },
}

export const NEG_MSG: Verb = {
  nips: [77],
  refusal: ending("NEG-ERR"),
  handle(_, connection, [name, message]) {
    const id = subscriptionId(name)
    const records = connection.syncs.get(id)
    if (!records) throw new Rejection("closed", "this sync is not open, or was idle too long")
    answer(connection, id, records, message)
  },
}

export const NEG_CLOSE: Verb = {
  nips: [77],
  refusal: () => undefined,
  handle: (_, connection, [id]) => void connection.syncs.delete(subscriptionId(id)),
}

function answer(connection: Connection, id: string, records: Records, message: unknown): void {
  connection.syncs.delete(id)
  if (typeof message !== "string" || message.length % 2 !== 0 || /[^0-9a-f]/i.test(message)) {
    throw new Rejection("invalid", "a sync message must be hex")
  }
  connection.say("NEG-MSG", id, reconcile(records, Uint8Array.fromHex(message)).toHex())
  connection.syncs.set(id, records)
}

function recordsOf(hits: Hit[]): Records {
  // The sort is stable, and within a second the hits are by id already.
  hits.sort((a, b) => timeOf(a.rank) - timeOf(b.rank))
  const ids = Uint8Array.fromHex(hits.map(({ id }) => id).join(""))
  return { times: Float64Array.from(hits, ({ rank }) => timeOf(rank)), ids }
}

/** Ends the syncs of the oldest connections, so that ones left open can never shut a new one out. */
function makeRoom(hub: Hub, needed: number): void {
  let held = needed
  for (const connection of hub.connections.reverse()) {
    for (const [id, { times }] of connection.syncs) {
      held += times.length
      if (held > MAX_RECORDS_HELD) connection.syncs.delete(id)
    }
  }
}
