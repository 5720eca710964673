import { Refusal } from "../../protocol/refusal.ts"
import type { Announce, AnnounceReply, Line, Peer, SwarmCounts } from "../../protocol/torrent/announce.ts"
import type { TrackerCounts } from "../../protocol/torrent/api.ts"
import { isTracked, trackedAmong } from "../../storage/torrents.ts"
import { remoteStub } from "../rpc.ts"
import type { Server } from "../server.ts"

/** How the Worker tells a gateway where a socket is from, as the JSON of a `Place`. */
export const PLACE_HEADER = "X-Place"

const SHARDS = [..."0123456789abcdef"].map((digit) => `swarms:${digit}`)
const GATEWAYS = [..."0123"].map((digit) => `sockets:${digit}`)

/**
 * The `Tracker` Durable Object, in either of its roles. A shard keeps the swarms whose infohashes share a first digit.
 * A gateway holds WebSockets, each of which carries torrents of any shard.
 */
export interface TrackerHost {
  announce(announce: Announce): Promise<AnnounceReply>
  scrape(infohashes: string[]): Promise<Record<string, SwarmCounts>>
  /** Where a WebTorrent peer is connected. */
  locate(infohash: string, peerId: string): Promise<Line | undefined>
  leave(infohash: string, peer: Pick<Peer, "id" | "reach">): Promise<void>
  counts(): Promise<TrackerCounts>

  fetch(request: Request): Promise<Response>
  /** False when the socket is gone. */
  deliver(socket: string, message: string): Promise<boolean>
}

export function trackerNamed({ env }: Server, name: string): TrackerHost {
  return remoteStub("tracker", env.TRACKERS.getByName(name))
}

export function shardOf(server: Server, infohash: string): TrackerHost {
  return trackerNamed(server, `swarms:${infohash[0]}`)
}

export function anyGateway(): string {
  return GATEWAYS[Math.floor(Math.random() * GATEWAYS.length)] as string
}

export async function announce(server: Server, request: Announce): Promise<AnnounceReply> {
  if (!(await isTracked(server.store, request.infohash, server.settings.OPEN_TRACKER))) {
    throw new Refusal("not-found", "This tracker serves only the public torrents of its own server")
  }
  return shardOf(server, request.infohash).announce(request)
}

/** Those that are not tracked are left out. */
export async function scrape(server: Server, infohashes: string[]): Promise<Record<string, SwarmCounts>> {
  const tracked = await trackedAmong(server.store, infohashes, server.settings.OPEN_TRACKER)
  const byShard = Map.groupBy(tracked, (infohash) => infohash.slice(0, 1))
  const parts = await Promise.all([...byShard].map(([digit, hashes]) => shardOf(server, digit).scrape(hashes)))
  return Object.assign({}, ...parts)
}

export async function countTracker(server: Server): Promise<TrackerCounts> {
  const parts = await Promise.all([...SHARDS, ...GATEWAYS].map((name) => trackerNamed(server, name).counts()))
  const total = (field: keyof TrackerCounts): number => parts.reduce((sum, part) => sum + part[field], 0)
  return { swarms: total("swarms"), seeders: total("seeders"), leechers: total("leechers"), sockets: total("sockets") }
}
