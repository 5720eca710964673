// The least Durable Object that does a relay's job: it verifies, inserts, and selects by one author.
// It shares no code with Seedhead, so that a slow change there cannot slow the yardstick too.
import { DurableObject } from "cloudflare:workers"
import { isSigned, type Signed } from "./signature.ts"

interface Env {
  RELAY: DurableObjectNamespace
}

export class Relay extends DurableObject<Env> {
  readonly #sql = this.ctx.storage.sql
  /** Each gets every event, with no matching. */
  readonly #listeners = new Map<WebSocket, string>()

  constructor(state: DurableObjectState, env: Env) {
    super(state, env)
    this.#sql.exec(`
      CREATE TABLE IF NOT EXISTS events (id TEXT PRIMARY KEY, pubkey TEXT, created_at INTEGER, json TEXT);
      CREATE INDEX IF NOT EXISTS by_author ON events (pubkey, created_at)`)
  }

  override fetch(): Response {
    const { 0: theirs, 1: ours } = new WebSocketPair()
    this.ctx.acceptWebSocket(ours)
    return new Response(null, { status: 101, webSocket: theirs })
  }

  override async webSocketMessage(socket: WebSocket, frame: string): Promise<void> {
    const [type, first, second] = JSON.parse(frame)
    if (type === "EVENT") await this.#insert(socket, first)
    if (type === "REQ") this.#select(socket, first, second)
  }

  override webSocketClose(socket: WebSocket): void {
    this.#listeners.delete(socket)
    socket.close()
  }

  async #insert(socket: WebSocket, event: Signed): Promise<void> {
    const { id, pubkey, created_at } = event
    const signed = await isSigned(event)
    if (signed) {
      const json = JSON.stringify(event)
      this.#sql.exec("INSERT INTO events VALUES (?, ?, ?, ?)", id, pubkey, created_at, json)
      for (const [listener, name] of this.#listeners) listener.send(`["EVENT","${name}",${json}]`)
    }
    socket.send(`["OK","${id}",${signed},""]`)
  }

  #select(socket: WebSocket, name: string, { authors, limit }: { authors: string[]; limit?: number }): void {
    if (limit === undefined) this.#listeners.set(socket, name)
    const query = "SELECT json FROM events WHERE pubkey = ? ORDER BY created_at DESC LIMIT ?"
    for (const { json } of this.#sql.exec(query, authors[0], limit ?? 0)) socket.send(`["EVENT","${name}",${json}]`)
    socket.send(`["EOSE","${name}"]`)
  }
}

export default {
  fetch: (request, env): Promise<Response> => env.RELAY.getByName("relay").fetch(request),
} satisfies ExportedHandler<Env>
