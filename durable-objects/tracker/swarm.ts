import { isLine, type Peer, type SwarmCounts, TRACKER_LIMITS } from "../../protocol/torrent/announce.ts"
import { Pool } from "./pool.ts"

interface Member extends Peer {
  seen: number
}

/** An address and port is one peer whatever id it gives, so nobody can remove or multiply another. */
export function keyOf({ id, reach }: Pick<Peer, "id" | "reach">): string {
  return isLine(reach) ? id : `${reach.ip}/${reach.port}`
}

/** One torrent's peers, in memory. */
export class Swarm {
  downloaded = 0
  /** Longest unheard first. */
  readonly #members = new Map<string, Member>()
  readonly #pools = new Map<string, Pool<Member>>()
  #seeds = 0
  /** Nobody was last heard before this. */
  #earliest = Number.POSITIVE_INFINITY

  get size(): number {
    return this.#members.size
  }

  get counts(): SwarmCounts {
    return { complete: this.#seeds, incomplete: this.size - this.#seeds, downloaded: this.downloaded }
  }

  get(key: string): Member | undefined {
    return this.#members.get(key)
  }

  add(member: Member): void {
    this.delete(keyOf(member))
    this.#members.set(keyOf(member), member)
    this.#seeds += Number(member.seed)
    this.#earliest = Math.min(this.#earliest, member.seen)
    for (const name of poolsOf(member)) {
      const pool = this.#pools.get(name) ?? new Pool()
      this.#pools.set(name, pool)
      pool.add(member)
    }
  }

  delete(key: string): void {
    const member = this.#members.get(key)
    if (!member) return
    this.#members.delete(key)
    this.#seeds -= Number(member.seed)
    for (const name of poolsOf(member)) this.#pools.get(name)?.delete(member)
  }

  /** Drops those who have expired, and the longest unheard beyond the cap. Gives their keys. */
  trim(now: number): string[] {
    const stays = (seen: number): boolean =>
      seen > now - TRACKER_LIMITS.peerLifetime && this.size <= TRACKER_LIMITS.peersPerSwarm
    // To find its first entry a Map steps over all the deleted ones, so looking costs more in a larger swarm.
    if (stays(this.#earliest)) return []
    const dropped: string[] = []
    for (const [key, { seen }] of this.#members) {
      this.#earliest = seen
      if (stays(seen)) break
      this.delete(key)
      dropped.push(key)
    }
    return dropped
  }

  /**
   * A seed has no use for seeds. But aria2 says `left=0` while a magnet's size is unknown to it, so over HTTP they
   * fill the places that leechers leave.
   */
  peersFor(asker: Peer, want: number, now: number): Member[] {
    if (!asker.seed) return this.#best([true, false], asker, want, now)
    const leechers = this.#best([false], asker, want, now)
    if (isLine(asker.reach) || leechers.length === want) return leechers
    return [...leechers, ...this.#best([true], asker, want - leechers.length, now)]
  }

  /** The best of a sample from the asker's country and one from everywhere. */
  #best(seeding: boolean[], asker: Peer, want: number, now: number): Member[] {
    const candidates = new Set<Member>()
    for (const seed of seeding) {
      poolsOf({ ...asker, seed }).forEach((name, near) => {
        const count = Math.ceil(near ? want / 2 : want * 1.5) + 1
        for (const member of this.#pools.get(name)?.sample(count) ?? []) candidates.add(member)
      })
    }
    const self = this.#members.get(keyOf(asker))
    return [...candidates]
      .filter((member) => member !== self && member.id !== asker.id)
      .map((member) => ({ member, merit: meritOf(member, asker, now) }))
      .sort((a, b) => b.merit - a.merit)
      .slice(0, want)
      .map(({ member }) => member)
  }
}

/** Browsers and ordinary clients cannot reach each other. */
function poolsOf({ reach, seed, place }: Peer): string[] {
  const everywhere = `${isLine(reach) ? "webrtc" : "tcp"}/${seed}`
  return place.country ? [everywhere, `${everywhere}/${place.country}`] : [everywhere]
}

/** Chance weighs as much as nearness, so that the best placed few do not carry the whole swarm. */
function meritOf({ place, seed, seen }: Member, asker: Peer, now: number): number {
  const shared = (field: keyof Peer["place"]): number => Number(!!place[field] && place[field] === asker.place[field])
  const nearness = shared("continent") + shared("country") + shared("asn")
  const freshness = 1 - (now - seen) / TRACKER_LIMITS.peerLifetime
  return nearness + Number(seed) + freshness + 3 * Math.random()
}
