import { createReadStream } from "node:fs"
import { stat } from "node:fs/promises"
import { setTimeout as sleep } from "node:timers/promises"
import { messageOf, Refusal } from "../../protocol/refusal.ts"

/** A path on this machine, or an http or https URL. */
export type Location = string | URL
export type Bytes = AsyncIterable<Uint8Array>

const RETRY_DELAYS = [200, 1000, 3000]

export function toLocation(input: string | URL): Location {
  if (typeof input !== "string" || !/^https?:\/\//i.test(input)) return input
  if (!URL.canParse(input)) throw new Refusal("malformed", `${input} is not a valid URL`)
  return new URL(input)
}

export function nameInUrl(url: URL): string {
  const name = url.pathname.slice(url.pathname.lastIndexOf("/") + 1)
  try {
    return decodeURIComponent(name)
  } catch {
    // A lone percent sign stands for itself.
    return name
  }
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && "code" in error && error.code === code
}

function notFound(location: Location): Refusal {
  return new Refusal("not-found", `${location} does not exist`)
}

export async function statOf(path: string): Promise<import("node:fs").Stats> {
  try {
    return await stat(path)
  } catch (error) {
    throw hasCode(error, "ENOENT") ? notFound(path) : error
  }
}

function unreachable(url: URL, error: unknown): Refusal {
  const cause = error instanceof Error && error.cause ? error.cause : error
  return new Refusal("unavailable", `${url} could not be read: ${messageOf(cause)}`, { cause })
}

async function request(url: URL, signal?: AbortSignal): Promise<Response> {
  // Uncompressed, so that Content-Length is the size.
  const response = await fetch(url, { signal, headers: { "Accept-Encoding": "identity" } }).catch((error) => {
    throw unreachable(url, error)
  })
  if (response.ok) return response
  await response.body?.cancel()
  const { status } = response
  if (status === 404 || status === 410) throw notFound(url)
  throw new Refusal(status >= 500 || status === 429 ? "unavailable" : "bad-origin", `${url} answered ${status}`)
}

async function* bodyOf(response: Response, url: URL): Bytes {
  try {
    if (response.body) yield* response.body
  } catch (error) {
    throw unreachable(url, error)
  }
}

/** Hands `consume` the bytes at `location`, and does so again from the start if the network fails it. */
export async function read<T>(
  location: Location,
  consume: (bytes: Bytes, size: number | undefined) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  if (typeof location === "string") {
    const stats = await statOf(location)
    if (stats.isDirectory()) throw new Refusal("malformed", `${location} is a folder, not a file`)
    return consume(fileBytes(location, { signal }), stats.isFile() ? stats.size : undefined)
  }
  for (let attempt = 0; ; attempt++) {
    const done = new AbortController()
    try {
      const response = await request(location, signal ? AbortSignal.any([signal, done.signal]) : done.signal)
      const length = response.headers.has("Content-Encoding") ? null : response.headers.get("Content-Length")
      return await consume(bodyOf(response, location), length === null ? undefined : Number(length))
    } catch (error) {
      signal?.throwIfAborted()
      if (!hasCode(error, "unavailable") || attempt === RETRY_DELAYS.length) throw error
    } finally {
      done.abort()
    }
    await sleep(RETRY_DELAYS[attempt], undefined, { signal })
  }
}

/** Opens the file only once it is read from, so that one left unread holds no handle. */
export async function* fileBytes(path: string, options: { start?: number; end?: number; signal?: AbortSignal }): Bytes {
  yield* createReadStream(path, { highWaterMark: 256 * 1024, ...options })
}
