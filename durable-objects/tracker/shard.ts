import { LRUCache } from "lru-cache"
import { GiB, unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import {
  type Announce,
  type AnnounceReply,
  isLine,
  type Line,
  type Peer,
  type SwarmCounts,
  TRACKER_LIMITS,
} from "../../protocol/torrent/announce.ts"
import { sql } from "../../storage/database.ts"
import { Sqlite } from "../sqlite.ts"
import { keyOf, Swarm } from "./swarm.ts"

const MAX_PEERS_IN_MEMORY = 60_000
const MAX_DATABASE_SIZE = GiB

/** No index but the key, so an announce writes one row. */
const MIGRATIONS = [
  `CREATE TABLE peers (
    infohash TEXT NOT NULL, key TEXT NOT NULL, seen INTEGER NOT NULL, seed INTEGER NOT NULL, peer TEXT NOT NULL,
    PRIMARY KEY (infohash, key)
  ) STRICT, WITHOUT ROWID;
  CREATE TABLE downloads (infohash TEXT PRIMARY KEY, count INTEGER NOT NULL) STRICT, WITHOUT ROWID;`,
]

export interface SwarmSize {
  infohash: string
  peers: number
  seeds: number
}

/** Swarms, written through to SQLite and read from memory. */
export class Shard {
  readonly #db: Sqlite
  readonly #swarms = new LRUCache<string, Swarm>({
    maxSize: MAX_PEERS_IN_MEMORY,
    sizeCalculation: (swarm) => swarm.size + 5,
  })

  constructor(storage: DurableObjectStorage) {
    this.#db = new Sqlite(storage, MIGRATIONS)
  }

  announce({ infohash, peer, event, want }: Announce): AnnounceReply {
    const [swarm, now] = [this.#open(infohash), unixNow()]
    const known = swarm.get(keyOf(peer))
    if (event === "stopped") {
      this.leave(infohash, peer)
      return { ...swarm.counts, peers: [] }
    }
    // Port 0 is how a client says that it takes no connections.
    if (isLine(peer.reach) || peer.reach.port > 0) {
      if (!known && this.#db.size > MAX_DATABASE_SIZE) throw new Refusal("unavailable", "This tracker is full")
      const seed = peer.seed || event === "completed"
      if (event === "completed" && !known?.seed) {
        this.#db.run(sql`INSERT OR REPLACE INTO downloads VALUES (${infohash}, ${++swarm.downloaded})`)
      }
      this.#db.run(
        sql`INSERT OR REPLACE INTO peers VALUES (${infohash}, ${keyOf(peer)}, ${now}, ${seed}, ${JSON.stringify(peer)})`,
      )
      swarm.add({ ...peer, seed, seen: now })
      this.#erase(infohash, swarm.trim(now))
      // The cache weighs an entry only as it goes in.
      this.#swarms.delete(infohash)
      this.#swarms.set(infohash, swarm)
    }
    return { ...swarm.counts, peers: swarm.peersFor(peer, want, now).map(({ id, reach }) => ({ id, reach })) }
  }

  scrape(infohash: string): SwarmCounts {
    return this.#open(infohash).counts
  }

  locate(infohash: string, peerId: string): Line | undefined {
    return this.#open(infohash).get(peerId)?.reach as Line | undefined
  }

  leave(infohash: string, peer: Pick<Peer, "id" | "reach">): void {
    const [swarm, key] = [this.#open(infohash), keyOf(peer)]
    // A browser that has come back on a new socket outlives the end of its old one.
    if (isLine(peer.reach) && this.locate(infohash, key)?.socket !== peer.reach.socket) return
    swarm.delete(key)
    this.#erase(infohash, [key])
  }

  /** Removes every peer that has expired, and gives the swarms that are left. */
  tidy(): SwarmSize[] {
    this.#db.run(sql`DELETE FROM peers WHERE seen <= ${unixNow() - TRACKER_LIMITS.peerLifetime}`)
    this.#db.run(sql`DELETE FROM downloads WHERE NOT EXISTS (SELECT 1 FROM peers WHERE infohash = downloads.infohash)`)
    return this.#db.all(sql`SELECT infohash, count(*) AS peers, sum(seed) AS seeds FROM peers GROUP BY infohash`)
  }

  forget(infohash: string): void {
    this.#swarms.delete(infohash)
    this.#db.run(sql`DELETE FROM peers WHERE infohash = ${infohash}`)
    this.#db.run(sql`DELETE FROM downloads WHERE infohash = ${infohash}`)
  }

  #open(infohash: string): Swarm {
    const swarm = this.#swarms.get(infohash) ?? this.#load(infohash)
    this.#erase(infohash, swarm.trim(unixNow()))
    return swarm
  }

  #load(infohash: string): Swarm {
    const swarm = new Swarm()
    const rows = this.#db.all<{ seen: number; seed: number; peer: string }>(sql`
      SELECT seen, seed, peer FROM peers WHERE infohash = ${infohash} ORDER BY seen`)
    for (const { seen, seed, peer } of rows) swarm.add({ ...JSON.parse(peer), seed: seed === 1, seen })
    swarm.downloaded =
      this.#db.first<{ count: number }>(sql`SELECT count FROM downloads WHERE infohash = ${infohash}`)?.count ?? 0
    this.#swarms.set(infohash, swarm)
    return swarm
  }

  #erase(infohash: string, keys: string[]): void {
    for (const key of keys) this.#db.run(sql`DELETE FROM peers WHERE infohash = ${infohash} AND key = ${key}`)
  }
}
