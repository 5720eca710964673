import { randomBytes } from "node:crypto"
import { hasStatus } from "../../client/errors.ts"
import type { Seedhead } from "../../client/index.ts"
import { inParallel } from "../../client/parallel.ts"
import { sleep } from "../../client/retry.ts"
import { MINUTE } from "../../protocol/quantities.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { TRACKER_LIMITS } from "../../protocol/torrent/announce.ts"
import type { SeederReport } from "../../protocol/torrent/api.ts"
import { warn } from "../output.ts"
import { Announcer } from "./announcer.ts"
import { Catalog } from "./catalog.ts"
import { joinDht } from "./dht.ts"
import { listenForPeers } from "./peer-server.ts"
import { Pieces } from "./pieces.ts"
import { announceToTracker } from "./tracker.ts"

export interface SeederOptions {
  host?: string
  port: number
  cache: number
  maxPeers: number
  /** Seconds. */
  poll: number
  dht: boolean
  bootstrap?: string[]
}

export type SeederEvent =
  | { event: "listening"; id: string; port: number }
  | { event: "torrents"; torrents: number; added: number; dropped: number }
  | { event: "stopped"; uploaded: number }

/** With the last minute's announces, these still fit in the tracker's limit. The rest expire there. */
const MAX_FAREWELLS = 500
const FAREWELL_TIMEOUT = 5000

/** Warns at most once a minute, as an outage fails everything at once. What a stop cuts short is no failure. */
function warner(subject: string, stop: AbortSignal): (error: unknown) => void {
  let quietUntil = 0
  return (error) => {
    if (stop.aborted || performance.now() < quietUntil) return
    quietUntil = performance.now() + MINUTE * 1000
    warn(`${subject}: ${messageOf(error)}`)
  }
}

async function repeat(seconds: number, stop: AbortSignal, step: () => Promise<void>): Promise<void> {
  try {
    for (;;) {
      await step()
      await sleep(seconds * 1000, stop)
    }
  } catch (error) {
    if (!stop.aborted) throw error
  }
}

/** Seeds until `stop`. It rejects only if it cannot listen, or if the server refuses its first request for the list. */
export async function runSeeder(
  client: Seedhead,
  options: SeederOptions,
  tell: (event: SeederEvent) => void,
  stop: AbortSignal,
): Promise<void> {
  const id = randomBytes(6).toString("hex")
  const peerId = Buffer.from(`-SH0100-${id}`)
  const catalog = new Catalog(client, stop)
  const sent = new Map<string, number>()
  let uploaded = 0
  const server = await listenForPeers(options, {
    peerId,
    catalog,
    pieces: new Pieces(client.connection, options.cache, stop),
    onFailure: warner("Could not serve a peer", stop),
    onUpload(infohash, bytes) {
      uploaded += bytes
      sent.set(infohash, (sent.get(infohash) ?? 0) + bytes)
    },
  })
  const listener = { peerId, host: options.host, port: server.port }
  const joining = options.dht ? joinDht(listener, options.bootstrap) : undefined
  const dht = await joining?.catch((error) => {
    server.close()
    throw error
  })
  tell({ event: "listening", id, port: server.port })

  const often = Math.min(options.poll, MINUTE)
  const pace = { interval: TRACKER_LIMITS.interval.tcp * 1000, retry: often * 1000 }
  const announce = (infohash: string, event?: "started" | "stopped", signal?: AbortSignal): Promise<void> =>
    announceToTracker(client.server, listener, { infohash, uploaded: sent.get(infohash) ?? 0, event }, signal)
  const toTracker = new Announcer({
    ...pace,
    announce: (infohash, isFirst) => announce(infohash, isFirst ? "started" : undefined),
    onFailure: warner("Could not announce to the tracker", stop),
  })
  const toDht =
    dht && new Announcer({ ...pace, announce: dht.announce, onFailure: warner("Could not announce to the DHT", stop) })

  let hasListed = false
  async function follow(): Promise<void> {
    const { added, dropped } = await catalog.refresh()
    const { torrents } = catalog
    for (const announcer of [toTracker, toDht]) announcer?.follow(torrents.keys())
    for (const peer of server.peers) if (peer.infohash && !torrents.has(peer.infohash)) peer.close()
    for (const infohash of sent.keys()) if (!torrents.has(infohash)) sent.delete(infohash)
    if (!hasListed || added + dropped > 0) tell({ event: "torrents", torrents: torrents.size, added, dropped })
    hasListed = true
  }

  async function report(): Promise<void> {
    if (!hasListed) return
    const figures: SeederReport = { id, torrents: catalog.torrents.size, peers: server.peers.size, uploaded }
    if (dht && toDht) figures.dht = { nodes: dht.nodes(), announced: toDht.announced.size }
    await client.api("POST", "/api/p2p/seeders", figures, { signal: stop })
  }

  async function leave(): Promise<void> {
    server.close()
    // Not waited for: a look-up never ends once its node has closed.
    void toDht?.stop()
    await Promise.all([dht?.close(), toTracker.stop()])
    const signal = AbortSignal.timeout(FAREWELL_TIMEOUT)
    const infohashes = [...toTracker.announced].slice(0, MAX_FAREWELLS)
    const unheard: unknown[] = []
    await inParallel(infohashes, { limit: 8 }, (infohash) =>
      announce(infohash, "stopped", signal).catch((error) => void unheard.push(error)),
    )
    if (unheard.length > 0) warn(`Could not tell the tracker of the stop: ${messageOf(unheard[0])}`)
  }

  const warnOfList = warner("Could not list the torrents", stop)
  const warnOfReport = warner("Could not report to the server", stop)
  const tryToFollow = (): Promise<void> =>
    follow().catch((error) => {
      if (!hasListed && hasStatus(error, 401, 403, 404)) throw error
      warnOfList(error)
    })
  try {
    await tryToFollow()
    await Promise.all([
      repeat(often, stop, () => report().catch(warnOfReport)),
      sleep(options.poll * 1000, stop).then(() => repeat(options.poll, stop, tryToFollow)),
    ])
  } catch (error) {
    if (error !== stop.reason) throw error
  } finally {
    await leave()
  }
  tell({ event: "stopped", uploaded })
}
