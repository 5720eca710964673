import { execFile } from "node:child_process"
import { setTimeout as sleep } from "node:timers/promises"
import { promisify } from "node:util"
import { drive } from "../load.ts"
import type { Report, SuiteOptions } from "../report.ts"
import { type Server, startBare, startSeedhead } from "../servers.ts"
import { Uploader } from "../uploader.ts"

const MB = 1_000_000
const UPLOADS = 10
const SIZE = 90 * MB
const SAMPLE_MS = 100

/** The resident size of the whole workerd process, which also holds the simulated R2 and D1. */
async function residentBytes({ name, parentPid }: Server): Promise<number> {
  const { stdout } = await promisify(execFile)("ps", ["-A", "-o", "ppid=,rss=,comm="])
  const kibibytes = new RegExp(`^\\s*${parentPid}\\s+(\\d+)\\s.*workerd`, "m").exec(stdout)?.[1]
  if (!kibibytes) throw new Error(`ps shows no workerd process for ${name}`)
  return Number(kibibytes) * 1024
}

async function peakGrowth(server: Server, signal: AbortSignal): Promise<number> {
  try {
    const uploader = new Uploader()
    await drive(server.url, UPLOADS, uploader.uploads(UPLOADS, MB), signal)
    const uploads = uploader.uploads(UPLOADS, SIZE)
    const before = await residentBytes(server)
    let peak = before
    const finished = drive(server.url, UPLOADS, uploads, signal)
    while ((await Promise.race([finished, sleep(SAMPLE_MS, "running")])) === "running") {
      peak = Math.max(peak, await residentBytes(server))
    }
    return (peak - before) / MB
  } finally {
    await server.stop()
  }
}

export async function memory({ url, signal }: SuiteOptions): Promise<Report> {
  if (url) throw new Error("The memory suite watches a process that it starts, so it takes no --url")
  const seedhead = await peakGrowth(await startSeedhead(), signal)
  const buffering = await peakGrowth(await startBare({ BUFFER_BODIES: "true" }), signal)
  const streaming = await peakGrowth(await startBare(), signal)
  return {
    method: `${UPLOADS} uploads of ${SIZE / MB} MB at once; peak growth of workerd's resident size, sampled every ${SAMPLE_MS} ms`,
    subject: "Seedhead",
    baseline: "Control",
    rows: [
      { work: "MB, against the bytes sent", subject: [seedhead], baseline: [(UPLOADS * SIZE) / MB] },
      { work: "MB, against a bare Worker that buffers", subject: [seedhead], baseline: [buffering] },
      { work: "MB, against a bare Worker that streams", subject: [seedhead], baseline: [streaming] },
    ],
  }
}
