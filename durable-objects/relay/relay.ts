import { DurableObject } from "cloudflare:workers"
import type { ImportResult } from "../../protocol/relay/api.ts"
import type { Filter } from "../../protocol/relay/filter.ts"
import { RATES } from "../../protocol/relay/limits.ts"
import { subscriberOf } from "../../services/rate-limit.ts"
import {
  CALLER_HEADER,
  type Caller,
  type ExportPage,
  type ListEntry,
  type ListName,
  type RelayHost,
  type RelayState,
} from "../../services/relay.ts"
import { type Env, serverFor } from "../../services/server.ts"
import { logFailure } from "../../storage/log.ts"
import { allowances } from "../allowance.ts"
import { Sqlite } from "../sqlite.ts"
import { Lists } from "./lists.ts"
import { Policy } from "./policy.ts"
import { Publisher } from "./publisher.ts"
import { Roster } from "./roster.ts"
import { RuleFeed } from "./rule-feed.ts"
import { MIGRATIONS } from "./schema.ts"
import { Hub } from "./sockets/hub.ts"
import { CommitGroup } from "./store/commit-group.ts"
import { EventStore } from "./store/event-store.ts"
import { exportPage, importLines } from "./transfer.ts"
import { answer, NIPS } from "./verbs/answer.ts"
import type { Parts } from "./verbs/verb.ts"

const TIDY_AFTER_MS = 30_000
const RULES_AFTER_MS = 1000

/** Wires the sockets, the policy and the store together, and holds no rule of its own. */
export class Relay extends DurableObject<Env> implements RelayHost {
  readonly #server = serverFor(this.env)
  readonly #db = new Sqlite(this.ctx.storage, MIGRATIONS)
  readonly #lists = new Lists(this.#db)
  readonly #roster = new Roster(this.#server)
  readonly #mayConnect = allowances(RATES.max_connections_per_minute)
  readonly #parts: Parts
  readonly #rules: RuleFeed
  #tidyDue = false

  constructor(state: DurableObjectState, env: Env) {
    super(state, env)
    const { settings } = this.#server
    const store = new EventStore(this.#db)
    const hub = new Hub(state, this.#db, settings.RATE_LIMITS)
    const policy = new Policy(settings, store, this.#lists, this.#roster)
    const publisher = new Publisher(store, policy, (event, json) => {
      hub.broadcast(event, json)
      if (!this.#tidyDue) this.#tidyIn(this.#rules.active ? RULES_AFTER_MS : TIDY_AFTER_MS)
    })
    this.#rules = new RuleFeed(this.#server, state.storage.kv, store, this.#roster)
    this.#parts = { hub, store, policy, publisher, commits: new CommitGroup() }
  }

  override async fetch(request: Request): Promise<Response> {
    const caller: Caller = JSON.parse(request.headers.get(CALLER_HEADER) ?? "")
    if (this.#isBlocked(caller)) return new Response(null, { status: 403 })
    if (this.#server.settings.RATE_LIMITS && !this.#mayConnect(caller.subscriber)) {
      return new Response(null, { status: 429 })
    }
    const { 0: theirs, 1: ours } = new WebSocketPair()
    this.ctx.waitUntil(this.#parts.hub.accept(ours, caller).challengeWhenQuiet())
    return new Response(null, { status: 101, webSocket: theirs })
  }

  override async webSocketMessage(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> {
    const connection = this.#parts.hub.connectionOf(socket)
    const size = typeof frame === "string" ? frame.length : frame.byteLength
    await connection?.inTurn(size, () => answer(this.#parts, connection, frame))
  }

  override webSocketClose(socket: WebSocket): void {
    this.#parts.hub.drop(socket)
    socket.close()
  }

  override webSocketError(socket: WebSocket): void {
    this.#parts.hub.drop(socket)
  }

  override async alarm(): Promise<void> {
    this.#tidyDue = false
    try {
      await this.#rules.catchUp()
    } catch (error) {
      logFailure("rules-delayed", error)
      this.#tidyIn(TIDY_AFTER_MS)
    }
    const expiry = await this.#parts.store.tidy()
    if (expiry !== undefined && !this.#tidyDue) {
      await this.ctx.storage.setAlarm(
        Math.min(Math.max(expiry * 1000, Date.now() + TIDY_AFTER_MS), Date.now() + 86_400_000),
      )
    }
  }

  async state(): Promise<RelayState> {
    const profile = Object.fromEntries(this.#lists.entries("profile").map(({ item, note }) => [item, note]))
    return { nips: NIPS, profile, size: this.#db.size }
  }

  isFriend(pubkey: string): Promise<boolean> {
    return this.#parts.policy.isFriend(pubkey)
  }

  async standingsChanged(): Promise<void> {
    this.#roster.forget()
  }

  async startRules(): Promise<number> {
    this.#rules.active = true
    this.#tidyDue = false
    return this.#parts.store.position
  }

  async list(list: ListName): Promise<ListEntry[]> {
    return this.#lists.entries(list)
  }

  async setListed(list: ListName, item: string, note: string | undefined): Promise<void> {
    this.#lists.set(list, item, note)
    if (list === "banned-events" && note !== undefined) await this.#parts.store.removeById(item)
    if (list !== "blocked-addresses") return
    for (const { socket, identity } of this.#parts.hub.connections) {
      if (this.#isBlocked(identity)) socket.close(1008, "This address is blocked")
    }
  }

  exportPage(cursor: number, filter: Filter): Promise<ExportPage> {
    return exportPage(this.#parts.store, cursor, filter)
  }

  importLines(text: string, hosts: string[]): Promise<ImportResult> {
    return importLines(this.#parts.publisher, text, hosts, this.#lists.items("banned-events"))
  }

  #isBlocked({ subscriber }: Caller): boolean {
    return [...this.#lists.items("blocked-addresses")].some((address) => subscriberOf(address) === subscriber)
  }

  #tidyIn(delayMs: number): void {
    this.#tidyDue = true
    this.ctx.waitUntil(this.ctx.storage.setAlarm(Date.now() + delayMs))
  }
}
