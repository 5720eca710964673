import { hash, randomBytes } from "node:crypto"
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { Readable } from "node:stream"
import { pMapIterable } from "p-map"
import { Seedhead, secretKeySigner } from "../../client/node.ts"
import { type Server, startSeedhead } from "../servers.ts"
import type { Corpus } from "./corpus.ts"
import { driveRelay, querying } from "./socket.ts"

const BATCH = 500
const ROOT = join(import.meta.dirname, "../..")
const CACHE = join(ROOT, "node_modules/.cache/seedhead-bench")
/** What decides the bytes of a filled store. */
const LAYOUT = ["bench/relay/corpus.ts", "durable-objects/relay/schema.ts", "durable-objects/relay/store/rows.ts"]

interface Progress {
  layout: string
  events: number
}

/** By import, which waits for the disk far less often than publishing does. Yields how many events are in. */
async function* fill(
  folder: string,
  corpus: Corpus,
  from: number,
  to: number,
  signal: AbortSignal,
): AsyncGenerator<number> {
  const signer = secretKeySigner(randomBytes(32))
  await using cleanUp = new AsyncDisposableStack()
  const { url, stop } = await startSeedhead({ folder, settings: { ADMIN_PUBKEYS: await signer.getPublicKey() } })
  cleanUp.defer(stop)
  const client = new Seedhead({ server: url, signer })
  const importFrom = async (first: number): Promise<number> => {
    const length = Math.min(BATCH, to - first)
    const lines = Array.from({ length }, (_, n) => JSON.stringify(corpus.signed(first + n)))
    for await (const { rejected } of client.importEvents(Readable.from([Buffer.from(lines.join("\n"))]), { signal })) {
      if (rejected[0]) throw new Error(`The relay refused an event: ${rejected[0].reason}`)
    }
    // A search finishes the indexing of words, which would otherwise run during the rounds.
    if (first + length === to) await driveRelay(url, 1, [querying({ search: "w1", limit: 1 }, 1)], signal)
    return first + length
  }
  const firsts = Array.from({ length: Math.ceil((to - from) / BATCH) }, (_, n) => from + n * BATCH)
  // One batch is signed while the relay verifies another.
  yield* pMapIterable(firsts.slice(0, -1), importFrom, { concurrency: 3 })
  yield* pMapIterable(firsts.slice(-1), importFrom)
}

/** Seedhead with the corpus's first `size` events. That takes minutes, so its data is kept, even when cut short. */
export async function startFilled(size: number, corpus: Corpus, signal: AbortSignal): Promise<Server> {
  const folder = join(CACHE, `relay-${size}`)
  const file = join(folder, "progress.json")
  const layout = hash("sha256", LAYOUT.map((path) => readFileSync(join(ROOT, path), "utf8")).join())
  const kept: Progress | undefined = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : undefined
  const from = kept?.layout === layout ? kept.events : 0
  if (from === 0) rmSync(folder, { recursive: true, force: true })
  if (from < size) {
    console.error(`Filling a relay to ${size.toLocaleString("en")} events, in ${folder}…`)
    mkdirSync(folder, { recursive: true })
    for await (const events of fill(folder, corpus, from, size, signal)) {
      writeFileSync(file, JSON.stringify({ layout, events } satisfies Progress))
    }
  }
  return startSeedhead({ folder })
}
