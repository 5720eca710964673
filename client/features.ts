import type { Visibility } from "../protocol/blossom.ts"
import { MiB } from "../protocol/quantities.ts"
import type { Connection } from "./connection.ts"
import { hasCode, SeedheadError } from "./errors.ts"
import { isPassing } from "./retry.ts"
import type { Reply } from "./transport.ts"

/** What a server offers beyond plain Blossom, as its `OPTIONS /upload` tells. */
interface Features {
  /** The largest chunk that it takes; null when it takes none. */
  chunkLimit: number | null
  privateFiles: boolean
}

const DEFAULT_CHUNK_SIZE = 8 * MiB

const known = new WeakMap<Connection, Features>()

export async function featuresOf(connection: Connection, signal?: AbortSignal): Promise<Features> {
  const remembered = known.get(connection)
  if (remembered) return remembered
  const ask = (method: string): Promise<Reply | undefined> =>
    connection.send("/upload", { method, signal }).catch((error) => {
      if (!(error instanceof SeedheadError) || (isPassing(error) && error.status !== 500)) throw error
      return undefined
    })
  const reply = await connection.retrying({ signal }, () =>
    ask("OPTIONS").catch(async (error) => {
      if (typeof location === "undefined" || !hasCode(error, "network")) throw error
      // To a page, a server whose CORS rules leave out OPTIONS looks like one that is down, until HEAD gets through.
      await ask("HEAD")
      return ask("OPTIONS").catch(() => undefined)
    }),
  )
  const stated = Math.floor(Number(reply?.headers.get("Max-Chunk-Size")))
  const takesChunks = /\bPATCH\b/i.test(reply?.headers.get("Allow") ?? "")
  const features = {
    chunkLimit: takesChunks ? (stated > 0 ? stated : DEFAULT_CHUNK_SIZE) : null,
    privateFiles: /\bprivate\b/i.test(reply?.headers.get("Accept-Visibility") ?? ""),
  }
  known.set(connection, features)
  return features
}

/** The header that asks for a visibility. A server that does not know it would publish the file, so it is not sent one. */
export async function visibilityHeader(
  connection: Connection,
  { visibility, signal }: { visibility?: Visibility; signal?: AbortSignal },
): Promise<Record<string, string>> {
  if (visibility === undefined) return {}
  if (visibility !== "public" && visibility !== "private") {
    throw new SeedheadError("malformed", `Expected a visibility of public or private, not "${visibility}"`)
  }
  if ((await featuresOf(connection, signal)).privateFiles) return { "X-Visibility": visibility }
  if (visibility === "public") return {}
  throw new SeedheadError("no-private-files", `${connection.server} does not offer private files, so nothing was sent`)
}
