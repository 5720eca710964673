import type { Filter } from "nostr-tools/filter"
import type { NostrEvent } from "../../protocol/event.ts"
import { SeedheadError } from "../errors.ts"
import type { Account, Draft } from "./account.ts"
import { currentEvents } from "./event-order.ts"
import { relayUrl } from "./input.ts"
import { Relay } from "./relay.ts"
import { type Handlers, type Subscription, subscribe } from "./subscription.ts"

export interface NetworkOptions {
  /** A URL, or a bare host name. Its relay is the main one. */
  server: string | URL
  /** More relays to read from and write to. */
  relays?: readonly string[]
  /** Milliseconds that the server's relay may take to answer. The others get half. */
  timeout?: number
  /** For Node 20, which has no global one: the class from the `ws` package. */
  WebSocket?: unknown
}

interface Delivery {
  /** The relays that took the event. */
  relays: string[]
  failures: { relay: string; error: unknown }[]
}

const DEFAULT_TIMEOUT = 15_000

/** One key on the server's relay and any others. */
export class Network {
  readonly account: Account
  readonly home: Relay
  readonly #relays: Relay[]
  readonly #visited = new Set<Relay>()
  readonly #other: (url: string) => Relay
  #edits: Promise<unknown> = Promise.resolve()
  #isClosed = false

  constructor(account: Account, { server, relays = [], timeout = DEFAULT_TIMEOUT, WebSocket }: NetworkOptions) {
    this.account = account
    this.home = new Relay(relayUrl(server), { account, WebSocket, timeout, isHome: true })
    this.#other = (url) => new Relay(url, { account, WebSocket, timeout: timeout / 2, isHome: false })
    const others = [...new Set(relays.map(relayUrl))].filter((url) => url !== this.home.url)
    this.#relays = [this.home, ...others.map(this.#other)]
  }

  subscribe(filters: Filter | Filter[], handlers: Handlers): Subscription {
    return subscribe(this.#relays, listOf(filters), handlers)
  }

  /** Fails if the server's relay does. The others add what they can. */
  async query(filters: Filter | Filter[]): Promise<NostrEvent[]> {
    const list = listOf(filters)
    const ask = (relay: Relay): Promise<NostrEvent[]> =>
      relay === this.home ? relay.query(list) : relay.query(list).catch(() => [])
    return currentEvents((await Promise.all(this.#relays.map(ask))).flat())
  }

  /** For what is about to be replaced: fails unless every relay answers, as any may hold the newest version. */
  async queryAll(filters: Filter[], urls?: string[]): Promise<NostrEvent[]> {
    return currentEvents((await Promise.all(this.#each(urls, (relay) => relay.query(filters)))).flat())
  }

  async deliver(event: NostrEvent, urls = this.#relays.map(({ url }) => url)): Promise<Delivery> {
    const results = await Promise.allSettled(this.#each(urls, (relay) => relay.publish(event)))
    const delivery: Delivery = { relays: [], failures: [] }
    for (const [index, relay] of urls.entries()) {
      const result = results[index]
      if (result?.status === "rejected") delivery.failures.push({ relay, error: result.reason })
      else delivery.relays.push(relay)
    }
    return delivery
  }

  /** Fails, with the first relay's reason, unless one takes the event. Gives those that did. */
  async send(event: NostrEvent, urls?: string[]): Promise<string[]> {
    const { relays, failures } = await this.deliver(event, urls)
    if (relays.length === 0) throw failures[0]?.error
    return relays
  }

  async publish(draft: Draft, author?: string): Promise<NostrEvent> {
    const event = await this.account.sign(draft, author)
    await this.send(event)
    return event
  }

  /** Runs changes to the signer's lists one at a time, so that each reads what the one before wrote. */
  edit<T>(change: (pubkey: string) => Promise<T>): Promise<T> {
    const result = this.#edits.then(async () => change(await this.account.pubkey()))
    this.#edits = Promise.allSettled([result])
    return result
  }

  reset(): void {
    for (const relay of this.#relays) relay.reset()
  }

  close(): void {
    this.#isClosed = true
    for (const relay of [...this.#relays, ...this.#visited]) relay.close()
  }

  /** A relay that is not one of ours is connected for this action alone. */
  #each<T>(urls: string[] | undefined, action: (relay: Relay) => Promise<T>): Promise<T>[] {
    if (!urls) return this.#relays.map(action)
    return urls.map((url) => {
      const known = this.#relays.find((relay) => relay.url === url)
      if (known) return action(known)
      const relay = this.#other(url)
      if (this.#isClosed) relay.close()
      this.#visited.add(relay)
      return action(relay).finally(() => {
        relay.close()
        this.#visited.delete(relay)
      })
    })
  }
}

function listOf(filters: Filter | Filter[]): Filter[] {
  const list = [filters].flat()
  const isFilter = (filter: Filter): boolean => typeof filter === "object" && filter !== null
  if (list.length === 0 || !list.every(isFilter))
    throw new SeedheadError("malformed", "Expected a filter, or a list of them")
  // A copy, since they are sent again after each reconnection.
  return structuredClone(list)
}
