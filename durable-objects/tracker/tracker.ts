import { DurableObject } from "cloudflare:workers"
import type { Announce, AnnounceReply, Line, Peer, SwarmCounts } from "../../protocol/torrent/announce.ts"
import type { TrackerCounts } from "../../protocol/torrent/api.ts"
import { type Env, serverFor } from "../../services/server.ts"
import { PLACE_HEADER, type TrackerHost } from "../../services/torrents/tracker.ts"
import { trackedAmong } from "../../storage/torrents.ts"
import { Gateway } from "./gateway.ts"
import { Shard, type SwarmSize } from "./shard.ts"

const TIDY_EVERY_MS = 600_000
const HASHES_PER_QUERY = 10_000

/** A shard of swarms or a gateway for sockets, by which of its methods are called. */
export class Tracker extends DurableObject<Env> implements TrackerHost {
  readonly #server = serverFor(this.env)
  readonly #shard = new Shard(this.ctx.storage)
  readonly #gateway = new Gateway(this.ctx, this.#server)
  #tidyDue = false
  #census: { swarms: SwarmSize[]; expires: number } | undefined

  async announce(announce: Announce): Promise<AnnounceReply> {
    if (!this.#tidyDue) {
      this.#tidyDue = true
      if ((await this.ctx.storage.getAlarm()) === null) await this.ctx.storage.setAlarm(Date.now() + TIDY_EVERY_MS)
    }
    return this.#shard.announce(announce)
  }

  async scrape(infohashes: string[]): Promise<Record<string, SwarmCounts>> {
    return Object.fromEntries(infohashes.map((infohash) => [infohash, this.#shard.scrape(infohash)]))
  }

  async locate(infohash: string, peerId: string): Promise<Line | undefined> {
    return this.#shard.locate(infohash, peerId)
  }

  async leave(infohash: string, peer: Pick<Peer, "id" | "reach">): Promise<void> {
    this.#shard.leave(infohash, peer)
  }

  async counts(): Promise<TrackerCounts> {
    const swarms = this.#census && this.#census.expires > Date.now() ? this.#census.swarms : await this.#tidy()
    const seeders = swarms.reduce((sum, { seeds }) => sum + seeds, 0)
    const leechers = swarms.reduce((sum, { peers }) => sum + peers, -seeders)
    return { swarms: swarms.length, seeders, leechers, sockets: this.ctx.getWebSockets().length }
  }

  override async alarm(): Promise<void> {
    this.#tidyDue = false
    if ((await this.#tidy()).length > 0) await this.ctx.storage.setAlarm(Date.now() + TIDY_EVERY_MS)
  }

  /** The path is the gateway's own name. */
  override async fetch(request: Request): Promise<Response> {
    const { 0: theirs, 1: ours } = new WebSocketPair()
    const place = JSON.parse(request.headers.get(PLACE_HEADER) ?? "")
    this.#gateway.accept(ours, new URL(request.url).pathname.slice(1), place)
    return new Response(null, { status: 101, webSocket: theirs })
  }

  async deliver(socket: string, message: string): Promise<boolean> {
    return this.#gateway.deliver(socket, message)
  }

  override webSocketMessage(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> {
    return this.#gateway.receive(socket, frame)
  }

  override async webSocketClose(socket: WebSocket): Promise<void> {
    try {
      await this.#gateway.drop(socket)
    } finally {
      socket.close()
    }
  }

  override webSocketError(socket: WebSocket): Promise<void> {
    return this.#gateway.drop(socket)
  }

  /** Drops expired peers and the swarms of blobs that are gone, and gives those that remain. */
  async #tidy(): Promise<SwarmSize[]> {
    const { store, settings } = this.#server
    const all = this.#shard.tidy()
    const tracked = new Set<string>()
    for (let start = 0; start < all.length; start += HASHES_PER_QUERY) {
      const hashes = all.slice(start, start + HASHES_PER_QUERY).map(({ infohash }) => infohash)
      for (const infohash of await trackedAmong(store, hashes, settings.OPEN_TRACKER)) tracked.add(infohash)
    }
    for (const { infohash } of all) if (!tracked.has(infohash)) this.#shard.forget(infohash)
    const swarms = all.filter(({ infohash }) => tracked.has(infohash))
    // It reads every row, so the more there are, the longer it stands: a second for each full hundred peers.
    const peers = swarms.reduce((sum, swarm) => sum + swarm.peers, 0)
    this.#census = { swarms, expires: Date.now() + Math.min(60, Math.floor(peers / 100)) * 1000 }
    return swarms
  }
}
