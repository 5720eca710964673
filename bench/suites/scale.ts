import { randomBytes } from "node:crypto"
import { Seedhead, secretKeySigner } from "../../client/node.ts"
import type { Session } from "../../protocol/api.ts"
import { hashOf, hex } from "../../test/support/catalogue.ts"
import { alternate } from "../relay/rounds.ts"
import type { Row, Suite } from "../report.ts"
import { BLOB_SIZE, startFilled } from "../scale/filled.ts"

const [SMALL, LARGE] = [10_000, 100_000]
const ROUNDS = 15
const CALLS = 20
/** Those that retention looks at in one request. */
const CLEANUP_BATCH = 200

interface Work {
  calls?: number
  /** The `n`th request to a server of `size` blobs. */
  path(n: number, size: number): string
  body?(n: number): object
  /** The least bytes, or for a page the least items, that show the work was done. */
  least: { bytes: number } | { items: number }
}

/** Public, spread over the whole catalogue, and never the same twice, so that no cache has it. */
const unread = (n: number, size: number): number => 10 * Math.floor((n * size) / (10 * CALLS * (ROUNDS + 1))) + 2

const page = (path: string, items = 100): Work => ({ path: () => `/api/admin/${path}`, least: { items } })

const WORK: Record<string, Work> = {
  "Cold read": { path: (n, size) => `/${hashOf(unread(n, size))}`, least: { bytes: BLOB_SIZE } },
  "List of 100": { path: () => `/list/${hex(0)}?limit=100`, least: { items: 100 } },
  Users: page("users"),
  Files: page("files"),
  "Search by name": page("files?search=00.jpg", 20),
  "Search for a type that no file has": page("files?search=video/", 0),
  "Search by hash": page(`files?search=${hashOf(1)}`, 1),
  Reports: page("reports"),
  Takedowns: page("takedowns"),
  Jobs: page("jobs"),
  "Audit log": page("audit"),
  Statistics: { path: () => "/api/stats", least: { bytes: 200 } },
  // Last, as it removes what the others read. All but those in quarantine go.
  "Cleanup of 200 files": {
    calls: 1,
    path: () => "/api/admin/cleanup",
    body: (n) => ({ dryRun: false, cursor: String(n * CLEANUP_BATCH) }),
    least: { items: 0.95 * CLEANUP_BATCH },
  },
}

interface Target {
  url: string
  size: number
  headers: Record<string, string>
}

/** The mean, in milliseconds, of requests sent one at a time. */
async function time(work: Work, { url, size, headers }: Target, round: number, signal: AbortSignal): Promise<number> {
  const { calls = CALLS, least } = work
  let total = 0
  for (let n = round * calls; n < (round + 1) * calls; n++) {
    signal.throwIfAborted()
    const [path, start] = [work.path(n, size), performance.now()]
    const post = work.body && { method: "POST", body: JSON.stringify(work.body(n)) }
    const response = await fetch(url + path, { headers: path.startsWith("/api") ? headers : {}, ...post })
    const text = await response.text()
    total += performance.now() - start
    const itemsIn = (answer: unknown[] & { items?: unknown[] }): number => (answer.items ?? answer).length
    if (!response.ok || ("bytes" in least ? text.length < least.bytes : itemsIn(JSON.parse(text)) < least.items)) {
      throw new Error(`${path} answered ${response.status} ${text.slice(0, 200)}`)
    }
  }
  return total / calls
}

export const scale: Suite = async ({ url, signal }) => {
  if (url) throw new Error("The scale suite fills its own servers, so it takes no --url")
  const signer = secretKeySigner(randomBytes(32))
  const settings = { ADMIN_PUBKEYS: await signer.getPublicKey(), TRANSCODING: "off", RETAIN_AGE: "1d" }
  await using cleanUp = new AsyncDisposableStack()
  const start = async (size: number): Promise<Target> => {
    const objects = Array.from({ length: CALLS * (ROUNDS + 1) }, (_, n) => unread(n, size))
    const { url } = cleanUp.adopt(await startFilled(size, objects, settings, signal), ({ stop }) => stop())
    const { token } = await new Seedhead({ server: url, signer }).api<Session>("POST", "/api/session")
    return { url, size, headers: { Authorization: `Bearer ${token}` } }
  }
  const [large, small] = [await start(LARGE), await start(SMALL)]
  const rows: Row[] = []
  for (const [name, work] of Object.entries(WORK)) {
    const figures = await alternate({ subject: large.url, baseline: small.url, signal }, ROUNDS, (round) => (at) => {
      return time(work, at === large.url ? large : small, round, signal)
    })
    rows.push({ work: `${name}, ms`, ...figures, decimals: 2, target: { atMost: 1.5 } })
  }
  const method = `one request at a time, the median of ${ROUNDS} alternating rounds`
  return { method, subject: "100,000 blobs", baseline: "10,000 blobs", rows }
}
