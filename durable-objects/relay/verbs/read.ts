import { type Filter, parseFilters } from "../../../protocol/relay/filter.ts"
import { LIMITS } from "../../../protocol/relay/limits.ts"
import { eventFrame } from "../sockets/connection.ts"
import { ending, readersOf, subscriptionId, type Verb } from "./verb.ts"

function limitOf({ limit, ids }: Filter): number {
  return Math.min(limit ?? ids?.size ?? LIMITS.default_limit, LIMITS.max_limit)
}

export const REQ: Verb = {
  nips: [1, 50],
  refusal: ending("CLOSED"),
  async handle({ hub, store }, connection, [name, ...values]) {
    const id = subscriptionId(name)
    const filters = parseFilters(values)
    const readers = readersOf(connection, filters)
    const subscription = hub.subscribe(connection, id, { filters, source: JSON.stringify(values) })
    subscription.held = []
    try {
      const hits = await store.find(filters, { readers, limitOf, withJson: true })
      await connection.sendStored(id, hits, (hit) => store.jsonOf(hit))
    } catch (error) {
      hub.unsubscribe(connection, id)
      throw error
    }
    connection.say("EOSE", id)
    for (const json of subscription.held) connection.send(eventFrame(id, json))
    subscription.held = undefined
  },
}

export const CLOSE: Verb = {
  nips: [1],
  refusal: () => undefined,
  handle: ({ hub }, connection, [id]) => hub.unsubscribe(connection, subscriptionId(id)),
}

export const COUNT: Verb = {
  nips: [45],
  refusal: ending("CLOSED"),
  async handle({ store }, connection, [name, ...values]) {
    const id = subscriptionId(name)
    const filters = parseFilters(values)
    const search = { readers: readersOf(connection, filters), limitOf: () => Number.POSITIVE_INFINITY, withJson: false }
    connection.say("COUNT", id, { count: (await store.find(filters, search)).length })
  },
}
