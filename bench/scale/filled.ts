import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { convertV4MiniflareOptions, Miniflare } from "miniflare"
import { readBundle } from "../../cli/runtime/bundle.ts"
import { migrate } from "../../cli/runtime/migrations.ts"
import { migratingOptions } from "../../cli/runtime/miniflare-options.ts"
import { fillStatements } from "../../test/support/catalogue.ts"
import { type Server, startSeedhead } from "../servers.ts"

export const BLOB_SIZE = 4096
const BATCH = 10_000

/** Writes the objects whose numbers it is sent, which is far quicker than a call from Node for each. */
const WRITER = `export default { async fetch(request, { BUCKET }) {
  for (const n of await request.json()) await BUCKET.put("blobs/" + n, new Uint8Array(${BLOB_SIZE}))
  return new Response()
} }`

async function fill(data: string, size: number, objects: number[], signal: AbortSignal): Promise<void> {
  const bundle = await readBundle(join(import.meta.dirname, "../.."))
  const options = { ...migratingOptions(bundle, data), r2Buckets: bundle.options.r2Buckets }
  const miniflare = new Miniflare(convertV4MiniflareOptions(options))
  try {
    for (const database of bundle.databases) await migrate(miniflare, database)
    await miniflare.setOptions(convertV4MiniflareOptions({ ...options, modules: true, script: WRITER }))
    const db = await miniflare.getD1Database("DB")
    for (let from = 0; from < size; from += BATCH) {
      signal.throwIfAborted()
      await db.batch(fillStatements(from, Math.min(size, from + BATCH), BLOB_SIZE).map((text) => db.prepare(text)))
    }
    // Every file is old enough to go, and cron must leave that to the benchmark.
    await db.prepare("INSERT INTO walks VALUES ('retention', '', unixepoch() + 86400)").run()
    const written = await miniflare.dispatchFetch("http://localhost", { method: "POST", body: JSON.stringify(objects) })
    if (!written.ok) throw new Error(`Filling the bucket failed: ${await written.text()}`)
  } finally {
    await miniflare.dispose()
  }
}

/** Seedhead with `size` blobs in its catalogue. Only those numbered in `objects` have bytes in the bucket. */
export async function startFilled(
  size: number,
  objects: number[],
  settings: Record<string, string>,
  signal: AbortSignal,
): Promise<Server> {
  const folder = mkdtempSync(join(tmpdir(), "seedhead-scale-"))
  const remove = (): void => rmSync(folder, { recursive: true, force: true })
  try {
    await fill(join(folder, ".data"), size, objects, signal)
    const server = await startSeedhead({ folder, settings })
    return { ...server, stop: () => server.stop().finally(remove) }
  } catch (error) {
    remove()
    throw error
  }
}
