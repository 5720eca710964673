import { mkdir, stat } from "node:fs/promises"
import { dirname } from "node:path"
import { type BlobReference, parseReference, urlsOn } from "../blob-reference.ts"
import { wrongBytes } from "../download.ts"
import { hasCode, SeedheadError } from "../errors.ts"
import { requireCount } from "../parallel.ts"
import type { TransferOptions } from "../progress.ts"
import type { Seedhead } from "../seedhead.ts"
import { DEFAULT_RELAYS, serversOf } from "../server-list.ts"
import { hashOfFile } from "./file-source.ts"
import { PartialFile } from "./partial-file.ts"
import { fetchRanges, type RangeOptions } from "./range-download.ts"

export interface DownloadFileOptions extends TransferOptions {
  /** Ranges in flight; 4 by default. */
  concurrency?: number
  /** Where the server lists of the reference's authors are looked up. */
  relays?: readonly string[]
}

export interface Downloaded {
  path: string
  sha256: string
  size: number
  /** The address that completed it. */
  url: string
}

/**
 * Saves a blob, given as a hash, a URL or a `blossom:` URI, to `path`, which it replaces only once the bytes are
 * verified. Calling it again resumes, from any server.
 */
export async function downloadFile(
  client: Seedhead,
  blob: string | BlobReference,
  path: string,
  options: DownloadFileOptions = {},
): Promise<Downloaded> {
  const reference = typeof blob === "string" ? parseReference(blob) : blob
  const { sha256, size } = reference
  const ranges = { ...options, sha256, size, concurrency: requireCount("concurrency", options.concurrency ?? 4) }
  const existing = await stat(path).catch(() => undefined)
  if (existing && !existing.isFile()) throw new SeedheadError("malformed", `${path} exists and is not a regular file`)
  await mkdir(dirname(path), { recursive: true })
  const file = await PartialFile.open(path, sha256)
  const failures = new Map<string, SeedheadError>()
  try {
    for await (const url of candidates(client, reference, options, failures)) {
      if (failures.has(url)) continue
      try {
        await fetchVerified(client, url, file, ranges)
        const result = { path, sha256, size: file.loaded, url }
        await file.publish(path)
        return result
      } catch (error) {
        if (!(error instanceof SeedheadError)) throw error
        failures.set(url, error)
      }
    }
  } finally {
    await file.close()
  }
  throw summaryOf(failures)
}

/** In the order of BUD-10. Relays are asked only when the hints have failed. */
async function* candidates(
  client: Seedhead,
  { sha256, extension, urls, authors }: BlobReference,
  { relays = DEFAULT_RELAYS, signal }: DownloadFileOptions,
  failures: Map<string, SeedheadError>,
): AsyncGenerator<string> {
  yield* urls
  for (const author of authors) {
    try {
      const servers = await serversOf(author, relays, signal)
      if (servers.length === 0) throw new SeedheadError("not-found", "No relay gave a server list for this key")
      for (const server of servers) yield* urlsOn(server, sha256 + extension)
    } catch (error) {
      if (!(error instanceof SeedheadError)) throw error
      failures.set(author, error)
    }
  }
  yield `${client.server}/${sha256}${extension}`
}

async function fetchVerified(client: Seedhead, url: string, file: PartialFile, options: RangeOptions): Promise<void> {
  const { signal, onProgress } = options
  const wasResumed = file.loaded > 0
  try {
    await fetchRanges(client.connection, url, file, options)
  } catch (error) {
    if (hasCode(error, "bad-reply")) file.reset()
    throw error
  }
  await file.trim()
  const total = file.loaded
  const actual = await hashOfFile(file.path, {
    signal,
    onBytes: (loaded) => onProgress?.({ phase: "verifying", loaded, total }),
  })
  if (actual === options.sha256) return
  file.reset()
  // The fault may lie in the bytes that were there before, so this server gets a try of its own.
  if (!wasResumed) throw wrongBytes(url, actual)
  await fetchVerified(client, url, file, options)
}

function summaryOf(failures: Map<string, SeedheadError>): SeedheadError {
  const errors = [...failures.values()]
  const [first] = errors
  if (first && errors.length === 1) return first
  const lines = [...failures].map(
    ([place, { message }]) => `\n  ${URL.canParse(place) ? new URL(place).origin : place}: ${message}`,
  )
  const code = errors.find(({ code }) => code === "hash-mismatch")?.code ?? "not-found"
  return new SeedheadError(code, `No server gave the blob${lines.join("")}`, { cause: new AggregateError(errors) })
}
