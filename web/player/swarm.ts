import WebTorrent, { type Torrent } from "webtorrent/dist/webtorrent.min.js"
import { hashInUrl } from "../../protocol/hash.ts"
import { visitor } from "../state/server.ts"
import { PieceStore } from "./piece-store.ts"

/** How long playback waits for the swarm before it asks the server. */
const PATIENCE_MS = 4000

export interface SwarmFigures {
  peers: number
  /** Bytes from other viewers, and to them. */
  received: number
  sent: number
}

/** Shares renditions with other viewers. Each is a torrent whose web seed is the server, so a swarm of one plays too. */
export class Swarm {
  readonly #client = new WebTorrent({
    tracker: { rtcConfig: { iceServers: [{ urls: "stun:stun.cloudflare.com:3478" }] } },
  })
  readonly #torrents = new Map<string, Promise<Torrent>>()
  /** Torrents that are slow to come, as one is while the server makes it. Playback waits for each only once. */
  readonly #overdue = new Set<string>()
  readonly #closing = new AbortController()
  #received = 0
  #sent = 0

  get figures(): SwarmFigures {
    const peers = this.#client.torrents.flatMap(({ wires }) =>
      wires.filter(({ type }) => type !== "webSeed").map(({ peerId }) => peerId),
    )
    return { peers: new Set(peers).size, received: this.#received, sent: this.#sent }
  }

  /** The bytes from `start` up to `end`, or nothing if they cannot be had in time. */
  async read(url: string, start: number, end: number, signal: AbortSignal): Promise<ArrayBuffer | undefined> {
    const sha256 = hashInUrl(new URL(url))
    if (!sha256 || end <= start || this.#overdue.has(sha256)) return undefined
    const limit = AbortSignal.any([signal, AbortSignal.timeout(PATIENCE_MS)])
    const late = new Promise<undefined>((resolve) => limit.addEventListener("abort", () => resolve(undefined)))
    const fromSwarm = async (): Promise<ArrayBuffer | undefined> => {
      const [file] = (await this.#torrent(sha256)).files
      const data =
        file && !limit.aborted
          ? await new Response(
              file.stream({ start, end: end - 1 }).pipeThrough(new TransformStream(), { signal: limit }),
            ).arrayBuffer()
          : undefined
      return data?.byteLength === end - start ? data : undefined
    }
    // Whatever has gone wrong here, the server has the bytes.
    return Promise.race([late, fromSwarm().catch(() => undefined)])
  }

  close(): void {
    this.#closing.abort()
    this.#client.destroy()
  }

  #torrent(sha256: string): Promise<Torrent> {
    const known = this.#torrents.get(sha256)
    if (known) return known
    const timer = setTimeout(() => this.#overdue.add(sha256), PATIENCE_MS)
    const torrent = this.#join(sha256).finally(() => {
      clearTimeout(timer)
      this.#overdue.delete(sha256)
    })
    this.#torrents.set(sha256, torrent)
    return torrent
  }

  async #join(sha256: string): Promise<Torrent> {
    const metainfo = await visitor.torrent(sha256, this.#closing)
    const torrent = this.#client.add(metainfo, { deselect: true, store: PieceStore, storeCacheSlots: 0 })
    torrent.on("wire", (wire) => {
      if (wire.type === "webSeed") return
      wire.on("download", (bytes) => (this.#received += bytes))
      wire.on("upload", (bytes) => (this.#sent += bytes))
    })
    return new Promise((resolve, reject) => torrent.on("ready", () => resolve(torrent)).on("error", reject))
  }
}
