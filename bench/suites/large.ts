import { createHash, randomBytes } from "node:crypto"
import { createReadStream, mkdtempSync, rmSync } from "node:fs"
import { writeFile } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { LocalServer } from "../../test/support/local-server.ts"
import { ChunkCounter } from "../chunk-counter.ts"
import { type Run, startCommand } from "../command.ts"
import type { Report, Row, SuiteOptions } from "../report.ts"

const MB = 1_000_000
const LARGE = 2000 * MB
const SMALL = 200 * MB
const MEMORY_LIMIT = 300 * MB

/** Sizes are in bytes, and rates in bytes per second. */
interface Trip {
  sent: number
  uploadPeak: number
  uploadRate: number
  downloadPeak: number
  downloadRate: number
}

function* noise(size: number): Generator<Buffer> {
  for (let left = size; left > 0; left -= MB) yield randomBytes(Math.min(left, MB))
}

async function hashOf(path: string): Promise<string> {
  const hash = createHash("sha256")
  for await (const bytes of createReadStream(path, { highWaterMark: MB })) hash.update(bytes)
  return hash.digest("hex")
}

/** Kills the server a third of the way, which the client must outlast, and the client at two thirds. */
async function uploadWithKills(
  start: () => Run,
  server: LocalServer,
  counter: ChunkCounter,
  size: number,
): Promise<number> {
  const first = start()
  const reach = async (share: number): Promise<void> => {
    const peak = await Promise.race([counter.passes(size * share), first.peak])
    if (peak) throw new Error("The upload ended before it could be interrupted")
  }
  try {
    await reach(1 / 3)
    await server.kill()
    await server.restart()
    await reach(2 / 3)
  } finally {
    first.kill()
  }
  return Math.max(await first.peak, await start().peak)
}

async function roundTrip(size: number, signal: AbortSignal): Promise<Trip> {
  await using cleanUp = new AsyncDisposableStack()
  const folder = mkdtempSync(join(tmpdir(), "seedhead-large-"))
  cleanUp.defer(() => rmSync(folder, { recursive: true, force: true }))
  const [original, copy] = [join(folder, "original"), join(folder, "copy")]
  await writeFile(original, noise(size), { signal })
  const sha256 = await hashOf(original)
  const server = await LocalServer.start({ settings: { RATE_LIMITS: "off" } })
  cleanUp.defer(() => server.dispose())
  const counter = cleanUp.use(await ChunkCounter.start(server.url))
  const key = randomBytes(32).toString("hex")

  const began = performance.now()
  const upload = (): Run => startCommand(["upload", original, "--server", counter.url, "--json"], key, signal)
  const uploadPeak = await uploadWithKills(upload, server, counter, size)
  const uploaded = performance.now()
  if (counter.repeated.length > 0) {
    const offsets = counter.repeated.map(({ start }) => start).join(", ")
    throw new Error(`Finished chunks were sent again, at offsets ${offsets}`)
  }
  const download = ["download", sha256, "--output", copy, "--server", server.url, "--json"]
  const downloadPeak = await startCommand(download, key, signal).peak
  const downloaded = performance.now()
  if ((await hashOf(copy)) !== sha256) throw new Error(`The file of ${size / MB} MB came back changed`)

  const uploadRate = (size * 1000) / (uploaded - began)
  const downloadRate = (size * 1000) / (downloaded - uploaded)
  return { sent: counter.sent, uploadPeak, uploadRate, downloadPeak, downloadRate }
}

function row(work: string, subject: number, baseline: number, target?: Row["target"]): Row {
  return { work, subject: [subject / MB], baseline: [baseline / MB], target }
}

export async function large({ url, signal }: SuiteOptions): Promise<Report> {
  if (url) throw new Error("The large suite kills a server that it starts, so it takes no --url")
  const small = await roundTrip(SMALL, signal)
  const big = await roundTrip(LARGE, signal)
  // A tenth allows for when the garbage collector happens to run.
  const steady = { atMost: 1.1 }
  return {
    method: "the server and the client each killed once; the file came back identical, no finished chunk went twice",
    subject: "2 GB",
    baseline: "Control",
    rows: [
      row("MB sent, against the file's size", big.sent, LARGE),
      row("Upload's peak MB, against 200 MB's", big.uploadPeak, small.uploadPeak, steady),
      row("Download's peak MB, against 200 MB's", big.downloadPeak, small.downloadPeak, steady),
      row("Peak MB, against the limit", Math.max(big.uploadPeak, big.downloadPeak), MEMORY_LIMIT, { atMost: 1 }),
      row("Upload MB/s with both kills, against 200 MB's", big.uploadRate, small.uploadRate),
      row("Download MB/s, against 200 MB's", big.downloadRate, small.downloadRate),
    ],
  }
}
