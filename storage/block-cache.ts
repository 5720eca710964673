import { waitUntil } from "cloudflare:workers"
import { LRUCache } from "lru-cache"
import { MiB } from "../protocol/quantities.ts"
import { logFailure } from "./log.ts"

const MEMORY_BUDGET = 32 * MiB
const LOADING_BUDGET = 16 * MiB
const ENTRY_OVERHEAD = 512
const LOAD_TIMEOUT_MS = 30_000

interface Block {
  /** Names bytes that never change, so an entry is never wrong and never needs a purge. */
  id: string
  length: number
  /** The origin of the request, because the Cache API keeps entries only under the zone's own hostnames. */
  origin: string
  fetch(): Promise<Blob>
}

/** Blocks of objects, in this isolate and in the data centre's cache. Blobs, as a response shares one without a copy. */
export class BlockCache {
  readonly #edge: Cache
  readonly #memory = new LRUCache<string, Blob>({
    maxSize: MEMORY_BUDGET,
    sizeCalculation: (bytes) => bytes.size + ENTRY_OVERHEAD,
  })
  readonly #loading = new Map<string, { length: number; expires: number }>()

  constructor(edge: Cache) {
    this.#edge = edge
  }

  peek(id: string): Blob | undefined {
    return this.#memory.get(id)
  }

  /**
   * Gives nothing when the block is already on its way or too many others are; the caller then streams from R2.
   * Nobody waits for another request's load, which would never settle if that request were cancelled.
   */
  async load(block: Block): Promise<Blob | undefined> {
    const held = this.peek(block.id)
    if (held || !this.#reserve(block)) return held
    try {
      const url = `${block.origin}/.blocks/${block.id}`
      let bytes = await this.#fromEdge(url, block.length)
      if (!bytes) {
        bytes = await block.fetch()
        const entry = new Response(bytes, { headers: { "Cache-Control": "public, max-age=31536000, immutable" } })
        waitUntil(this.#edge.put(url, entry).catch((error) => logFailure("edge-cache-failed", error)))
      }
      this.#memory.set(block.id, bytes)
      return bytes
    } finally {
      this.#loading.delete(block.id)
    }
  }

  async #fromEdge(url: string, length: number): Promise<Blob | undefined> {
    try {
      const bytes = await (await this.#edge.match(url))?.blob()
      return bytes?.size === length ? bytes : undefined
    } catch (error) {
      logFailure("edge-cache-failed", error)
      return undefined
    }
  }

  /** Reservations expire because a cancelled request never reaches its `finally`. */
  #reserve({ id, length }: Block): boolean {
    const now = Date.now()
    let total = length
    for (const [other, load] of this.#loading) {
      if (load.expires < now) this.#loading.delete(other)
      else total += load.length
    }
    if (total > LOADING_BUDGET || this.#loading.has(id)) return false
    this.#loading.set(id, { length, expires: now + LOAD_TIMEOUT_MS })
    return true
  }
}
