import { readdir } from "node:fs/promises"
import { basename, join } from "node:path"
import { type Chunk, type ChunkTable, PREFIX_LENGTH } from "../../protocol/descriptor/descriptor.ts"
import { chunkName, MASKS } from "../../protocol/descriptor/names.ts"
import { hashInName } from "../../protocol/hash.ts"
import type { Loaded } from "./load.ts"
import { type Bytes, hasCode, type Location, nameInUrl, read, statOf, toLocation } from "./location.ts"
import { inParallel, type WorkOptions } from "./parallel.ts"

/** A chunk, and the places that may hold it. */
export interface Wanted extends Chunk {
  name: string
  sha256?: string
  places: Location[]
}

export interface ChunkSet {
  chunkSize: number
  chunks: Wanted[]
}

interface Glimpse {
  location: Location
  prefix: string
  size: number | undefined
}

function isAbsent(error: unknown): boolean {
  // Buckets answer 403 for what they do not have.
  return hasCode(error, "not-found") || hasCode(error, "bad-origin")
}

async function glimpse(location: Location, signal?: AbortSignal): Promise<Glimpse | undefined> {
  async function start(bytes: Bytes, size: number | undefined): Promise<Glimpse> {
    let head = Buffer.alloc(0)
    for await (const part of bytes) {
      head = Buffer.concat([head, part.subarray(0, PREFIX_LENGTH - head.length)])
      if (head.length === PREFIX_LENGTH) break
    }
    return { location, size, prefix: head.toString("base64") }
  }
  try {
    return await read(location, start, signal)
  } catch (error) {
    if (!isAbsent(error)) throw error
    return undefined
  }
}

function inFolder(folder: URL, name: string): URL {
  const url = new URL(folder)
  url.pathname = `${url.pathname.replace(/\/$/, "")}/${name}`
  return url
}

/** Works out where each chunk may be. Whether it is there, and whole, is for the reader to find. */
class Search {
  readonly sets: ChunkSet[]
  /** A folder on the web cannot be listed, so names are tried in it. */
  readonly webFolders: URL[] = []
  readonly #byName = new Map<string, Wanted[]>()
  readonly #byPrefix = new Map<string, Wanted[]>()
  readonly #loaded: Loaded
  readonly #signal: AbortSignal | undefined

  constructor(loaded: Loaded, signal?: AbortSignal) {
    this.#loaded = loaded
    this.#signal = signal
    this.sets = loaded.descriptor.tables.map((table) => ({
      chunkSize: table.chunkSize,
      chunks: table.chunks.map((chunk) => this.#want(table, chunk)),
    }))
  }

  async add(location: Location): Promise<void> {
    const isLocal = typeof location === "string"
    if (isLocal && (await statOf(location)).isDirectory()) return this.addFolder(location, true)
    const name = isLocal ? basename(location) : nameInUrl(location)
    if (this.#addNamed(name, location) || (name !== "" && (await this.#addByContent(location)))) return
    if (!isLocal) this.webFolders.push(location)
  }

  async addFolder(folder: string, deep: boolean): Promise<void> {
    for (const entry of await readdir(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name)
      if (!entry.isDirectory()) this.#addNamed(entry.name, path)
      else if (deep) await this.addFolder(path, deep)
    }
  }

  /** Tries a few chunks of each table under each mask, so that the rest cost one request each. */
  async addWebFolder(folder: URL): Promise<void> {
    const { descriptor, manifest } = this.#loaded
    for (const { chunkSize, chunks } of this.sets) {
      if (manifest) {
        for (const chunk of chunks) chunk.places.push(inFolder(folder, chunk.sha256 ?? chunk.name))
        continue
      }
      const samples = new Set([0, chunks.length >> 1, chunks.length - 1].flatMap((index) => chunks[index] ?? []))
      const unplaced = chunks.find(({ places }) => places.length === 0)
      if (unplaced) samples.add(unplaced)
      for (const mask of MASKS) {
        const urlOf = (chunk: Chunk): URL => inFolder(folder, chunkName(descriptor, { chunkSize, chunks }, chunk, mask))
        const seen = await Promise.all([...samples].map((chunk) => glimpse(urlOf(chunk), this.#signal)))
        if (seen.some(Boolean)) for (const chunk of chunks) chunk.places.push(urlOf(chunk))
      }
    }
  }

  #want(table: ChunkTable, chunk: Chunk): Wanted {
    const { descriptor, manifest } = this.#loaded
    const sha256 = manifest?.chunks[chunk.index]
    const wanted = { ...chunk, name: chunkName(descriptor, table, chunk), sha256, places: [] }
    const file = (index: Map<string, Wanted[]>, key: string): void => {
      if (!index.get(key)?.push(wanted)) index.set(key, [wanted])
    }
    for (const mask of MASKS) file(this.#byName, chunkName(descriptor, table, chunk, mask))
    if (sha256) file(this.#byName, sha256)
    file(this.#byPrefix, chunk.prefix)
    return wanted
  }

  #addNamed(name: string, location: Location): boolean {
    const chunks = this.#byName.get(hashInName(name) ?? name) ?? []
    for (const chunk of chunks) chunk.places.push(location)
    return chunks.length > 0
  }

  /** A chunk under another name, such as its hash on a Blossom server, is known by its size and first bytes. */
  async #addByContent(location: Location): Promise<boolean> {
    const seen = await glimpse(location, this.#signal)
    if (!seen) return false
    const chunks = (this.#byPrefix.get(seen.prefix) ?? []).filter(({ size }) => size === (seen.size ?? size))
    for (const chunk of chunks) chunk.places.push(location)
    return chunks.length > 0
  }
}

function coverage({ chunks }: ChunkSet): number {
  return chunks.reduce((sum, { places, size }) => sum + (places.length > 0 ? size : 0), 0)
}

/**
 * The tables of which any chunk turned up, the best covered first. If none did, it is the table that most likely had
 * its chunks written: the last.
 */
export async function findChunks(loaded: Loaded, from: (string | URL)[], options: WorkOptions): Promise<ChunkSet[]> {
  const search = new Search(loaded, options.signal)
  const { home, manifest } = loaded
  await inParallel(from.map(toLocation), (location) => search.add(location), options)
  if (from.length === 0 || manifest) {
    if (typeof home !== "string") search.webFolders.push(home)
    else for (const folder of new Set([home, "."])) await search.addFolder(folder, false)
  }
  for (const folder of search.webFolders) await search.addWebFolder(folder)
  const found = search.sets.filter((set) => coverage(set) > 0).sort((a, b) => coverage(b) - coverage(a))
  return found.length > 0 ? found : search.sets.slice(-1)
}
