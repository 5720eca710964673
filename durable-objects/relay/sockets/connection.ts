import type { NostrEvent } from "../../../protocol/event.ts"
import { KiB, MiB } from "../../../protocol/quantities.ts"
import { type Filter, matches } from "../../../protocol/relay/filter.ts"
import { mayRead } from "../../../protocol/relay/kinds.ts"
import { RATES } from "../../../protocol/relay/limits.ts"
import type { Records } from "../../../protocol/relay/negentropy.ts"
import type { Caller } from "../../../services/relay.ts"
import { Allowance } from "../../allowance.ts"

/** Stored events wait while a socket has more than this unread. */
const PAUSE_AT = 256 * KiB
const BURST = 32 * KiB
/** Live events cannot wait, so a socket this far behind is closed, as is one that reads nothing for long. */
const CLOSE_AT = 8 * MiB
const MAX_WAIT_MS = 30_000
const POLL_MS = 10
const QUIET_MS = 500

/** What outlives hibernation, in the socket's attachment. */
export interface Identity extends Caller {
  /** Also its NIP-42 challenge. */
  id: string
  pubkeys: string[]
}

export interface Subscription {
  filters: Filter[]
  /** The filters as JSON. */
  source: string
  /** Whether `source` is in the table, for want of room in the attachment. */
  spilled: boolean
  /** Live events that wait for EOSE. */
  held?: string[]
}

export class Connection {
  readonly socket: WebSocket
  readonly identity: Identity
  readonly subscriptions = new Map<string, Subscription>()
  readonly syncs = new Map<string, Records>()
  readonly #messages: Allowance | undefined
  #turn: Promise<void> = Promise.resolve()
  /** Bytes of messages whose turn has not come. */
  #waiting = 0
  #challenged = false
  #heardAt = 0

  constructor(socket: WebSocket, identity: Identity, limited: boolean) {
    this.socket = socket
    this.identity = identity
    this.#messages = limited ? new Allowance(RATES.max_messages_per_minute) : undefined
  }

  get open(): boolean {
    return this.socket.readyState === WebSocket.OPEN
  }

  mayAsk(): boolean {
    return this.#messages?.take() ?? true
  }

  /** NIP-42. */
  challenge(): void {
    if (this.#challenged || this.identity.pubkeys.length > 0) return
    this.#challenged = true
    this.say("AUTH", this.identity.id)
  }

  /**
   * Some clients wait for a challenge before they ask for anything private. But rust-nostr with no key gives up the
   * queries that are open when one comes, so it is sent once the client has gone quiet.
   */
  async challengeWhenQuiet(): Promise<void> {
    do await scheduler.wait(QUIET_MS)
    while (this.open && !this.#challenged && Date.now() - this.#heardAt < QUIET_MS)
    await this.inTurn(0, async () => this.challenge())
  }

  /** One socket's messages are answered in order. `work` must not fail. */
  inTurn(size: number, work: () => Promise<void>): Promise<void> {
    if (this.#waiting + size > CLOSE_AT) {
      if (this.open) this.socket.close(1008, "This connection sends too far ahead of the answers")
      return Promise.resolve()
    }
    if (!this.#challenged) this.#heardAt = Date.now()
    this.#waiting += size
    this.#turn = this.#turn.then(() => {
      this.#waiting -= size
      return work()
    })
    return this.#turn
  }

  say(...message: unknown[]): void {
    this.send(JSON.stringify(message))
  }

  send(frame: string): void {
    if (this.socket.bufferedAmount > CLOSE_AT) this.#giveUp()
    if (this.open) this.socket.send(frame)
  }

  /** Goes no faster than the socket is read. Asking the socket costs as much as sending, so it is asked once a burst. */
  async sendStored<Item>(id: string, items: Item[], jsonOf: (item: Item) => string | undefined): Promise<void> {
    let burst = 0
    for (const item of items) {
      if (burst <= 0) {
        if (this.#behind) await this.#caughtUp()
        if (!this.open) return
        burst = BURST
      }
      const json = jsonOf(item)
      if (json === undefined) continue
      this.socket.send(eventFrame(id, json))
      burst -= json.length
    }
  }

  get #behind(): boolean {
    return this.open && this.socket.bufferedAmount > PAUSE_AT
  }

  async #caughtUp(): Promise<void> {
    const deadline = Date.now() + MAX_WAIT_MS
    for (let wait = 0; this.#behind; wait = Math.min(wait + 1, POLL_MS)) {
      if (Date.now() > deadline) this.#giveUp()
      await scheduler.wait(wait)
    }
  }

  deliver(event: NostrEvent, json: string): void {
    for (const [id, { filters, held }] of this.subscriptions) {
      if (!filters.some((filter) => matches(filter, event)) || !mayRead(event, this.identity.pubkeys)) continue
      if (!held) this.send(eventFrame(id, json))
      else if (held.reduce((sum, { length }) => sum + length, 0) > CLOSE_AT) this.#giveUp()
      else held.push(json)
    }
  }

  #giveUp(): void {
    if (this.open) this.socket.close(1008, "This connection reads too slowly")
  }
}

export function eventFrame(subscription: string, json: string): string {
  return `["EVENT",${JSON.stringify(subscription)},${json}]`
}
