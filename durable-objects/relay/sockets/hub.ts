import type { NostrEvent } from "../../../protocol/event.ts"
import { formatSize, MiB } from "../../../protocol/quantities.ts"
import { parseFilters } from "../../../protocol/relay/filter.ts"
import { LIMITS } from "../../../protocol/relay/limits.ts"
import { Rejection } from "../../../protocol/relay/rejection.ts"
import type { Caller } from "../../../services/relay.ts"
import { sql } from "../../../storage/database.ts"
import type { Sqlite } from "../../sqlite.ts"
import { among } from "../store/rows.ts"
import { Connection, type Identity, type Subscription } from "./connection.ts"

/** Of an attachment's 16 KiB, at two bytes a character, with room left for the identity. */
const ATTACHED_CHARACTERS = 6000
/** Filters take a few times their size in memory, of which the object has 128 MB. */
const MAX_FILTER_BYTES = 24 * MiB

type Attachment = Identity & { subscriptions: [id: string, source: string][] }

/**
 * The open sockets and their subscriptions, rebuilt after hibernation. Small subscriptions ride in the socket's
 * attachment, which costs no write; large ones go in a table.
 */
export class Hub {
  readonly #state: DurableObjectState
  readonly #db: Sqlite
  readonly #limited: boolean
  readonly #connections = new Map<WebSocket, Connection>()
  #filterBytes = 0

  constructor(state: DurableObjectState, db: Sqlite, limited: boolean) {
    this.#state = state
    this.#db = db
    this.#limited = limited
    for (const socket of state.getWebSockets()) this.#revive(socket)
    // A deploy or a crash ends sockets with no event.
    db.run(
      sql`DELETE FROM subscriptions WHERE NOT connection ${among(this.connections.map(({ identity }) => identity.id))}`,
    )
  }

  get connections(): Connection[] {
    return [...this.#connections.values()]
  }

  accept(socket: WebSocket, caller: Caller): Connection {
    this.#state.acceptWebSocket(socket)
    const connection = new Connection(socket, { ...caller, id: crypto.randomUUID(), pubkeys: [] }, this.#limited)
    this.#connections.set(socket, connection)
    this.save(connection)
    return connection
  }

  connectionOf(socket: WebSocket): Connection | undefined {
    return this.#connections.get(socket)
  }

  drop(socket: WebSocket): void {
    const connection = this.#connections.get(socket)
    for (const id of connection?.subscriptions.keys() ?? []) this.#forget(connection as Connection, id)
    this.#connections.delete(socket)
  }

  subscribe(connection: Connection, id: string, { filters, source }: Omit<Subscription, "spilled">): Subscription {
    const others = [...connection.subscriptions]
    if (others.length >= LIMITS.max_subscriptions) {
      throw new Rejection("blocked", `at most ${LIMITS.max_subscriptions} subscriptions at once`)
    }
    const limit = LIMITS.max_filter_bytes_per_connection
    if (others.reduce((sum, [, other]) => sum + other.source.length, source.length) > limit) {
      throw new Rejection("blocked", `one connection's filters take at most ${formatSize(limit)}`)
    }
    const attached = others.reduce(
      (sum, [name, other]) => sum + (other.spilled ? 0 : name.length + other.source.length + 8),
      0,
    )
    const spilled = attached + id.length + source.length > ATTACHED_CHARACTERS
    if (spilled && this.#filterBytes + source.length > MAX_FILTER_BYTES) {
      throw new Rejection("rate-limited", "the relay holds too many large subscriptions; try again later")
    }
    const subscription = { filters, source, spilled }
    this.#remember(connection, id, subscription)
    if (!spilled) this.save(connection)
    else
      this.#db.run(sql`INSERT INTO subscriptions VALUES (${connection.identity.id}, ${JSON.stringify(id)}, ${source})`)
    return subscription
  }

  unsubscribe(connection: Connection, id: string): void {
    if (this.#forget(connection, id)) this.save(connection)
  }

  broadcast(event: NostrEvent, json: string): void {
    for (const connection of this.#connections.values()) connection.deliver(event, json)
  }

  save({ socket, identity, subscriptions }: Connection): void {
    const attached = [...subscriptions].filter(([, { spilled }]) => !spilled)
    const attachment: Attachment = { ...identity, subscriptions: attached.map(([id, { source }]) => [id, source]) }
    socket.serializeAttachment(attachment)
  }

  #remember(connection: Connection, id: string, subscription: Subscription): void {
    connection.subscriptions.set(id, subscription)
    if (subscription.spilled) this.#filterBytes += subscription.source.length
  }

  #forget({ identity, subscriptions }: Connection, id: string): boolean {
    const subscription = subscriptions.get(id)
    if (subscription?.spilled) {
      this.#filterBytes -= subscription.source.length
      this.#db.run(sql`DELETE FROM subscriptions WHERE connection = ${identity.id} AND id = ${JSON.stringify(id)}`)
    }
    return subscriptions.delete(id)
  }

  #revive(socket: WebSocket): void {
    const { subscriptions, ...identity }: Attachment = socket.deserializeAttachment()
    const connection = new Connection(socket, identity, this.#limited)
    this.#connections.set(socket, connection)
    const revive = (id: string, source: string, spilled: boolean): void =>
      this.#remember(connection, id, { filters: parseFilters(JSON.parse(source)), source, spilled })
    for (const [id, source] of subscriptions) revive(id, source, false)
    const rows = this.#db.all<{ id: string; filters: string }>(
      sql`SELECT id, filters FROM subscriptions WHERE connection = ${identity.id}`,
    )
    for (const { id, filters } of rows) revive(JSON.parse(id), filters, true)
  }
}
