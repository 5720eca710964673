import { hash, randomBytes } from "node:crypto"
import { setTimeout as sleep } from "node:timers/promises"
import { User } from "../../test/support/node-user.ts"
import { type Call, drive } from "../load.ts"
import type { Report, Row, SuiteOptions } from "../report.ts"
import { startSeedhead } from "../servers.ts"
import { Uploader } from "../uploader.ts"

const MIB = 1024 * 1024
/** Near the most that one request carries. */
const SIZE = 88 * MIB
const ROUNDS = 3
const VERIFY_MS = 60_000

interface Workload {
  work: string
  chunkSize: number
  connections: number
  target?: Row["target"]
}

function cut(blob: Buffer, sha256: string, chunkSize: number): Call[] {
  const headers = {
    authorization: new User().authorization("upload", sha256),
    "content-type": "application/octet-stream",
    "upload-type": "application/octet-stream",
    "upload-length": String(blob.length),
    "x-sha-256": sha256,
  }
  return Array.from({ length: Math.ceil(blob.length / chunkSize) }, (_, index) => ({
    method: "PATCH",
    path: "/upload",
    headers: { ...headers, "upload-offset": String(index * chunkSize) },
    body: blob.subarray(index * chunkSize, (index + 1) * chunkSize),
    statuses: [200, 202, 204],
  }))
}

/** The clock runs until the blob is served, which it is only once verified. */
async function inChunks(url: string, size: number, workload: Workload, signal: AbortSignal): Promise<number> {
  const blob = randomBytes(size)
  const sha256 = hash("sha256", blob)
  const calls = cut(blob, sha256, workload.chunkSize)
  const start = performance.now()
  await drive(url, workload.connections, calls, signal)
  const deadline = performance.now() + VERIFY_MS
  while (!(await fetch(`${url}/${sha256}`, { method: "HEAD", signal })).ok) {
    if (performance.now() > deadline) throw new Error(`Every chunk of ${sha256} was taken, but it is not served`)
    await sleep(20)
  }
  return size / MIB / ((performance.now() - start) / 1000)
}

async function inOnePut(url: string, size: number, signal: AbortSignal): Promise<number> {
  return (size / MIB) * (await drive(url, 1, new Uploader().uploads(1, size), signal))
}

async function measure(url: string, workload: Workload, signal: AbortSignal): Promise<Row> {
  const row: Row = { work: workload.work, subject: [], baseline: [], target: workload.target }
  const sides = [
    { upload: (size: number) => inChunks(url, size, workload, signal), figures: row.subject },
    { upload: (size: number) => inOnePut(url, size, signal), figures: row.baseline },
  ]
  for (const { upload } of sides) await upload(SIZE / 8)
  for (let round = 0; round < ROUNDS; round++) {
    for (const { upload, figures } of sides) figures.push(await upload(SIZE))
    sides.reverse()
  }
  return row
}

export async function chunks({ url, signal }: SuiteOptions): Promise<Report> {
  if (url) throw new Error("The chunks suite measures a server that it starts, so it takes no --url")
  await using cleanUp = new AsyncDisposableStack()
  const server = await startSeedhead()
  cleanUp.defer(server.stop)
  const { headers } = await fetch(`${server.url}/upload`, { method: "OPTIONS", signal })
  const chunkSize = Number(headers.get("Max-Chunk-Size"))
  if (!(chunkSize > 0 && chunkSize < SIZE)) throw new Error(`A Max-Chunk-Size of ${chunkSize} would not cut the blob`)

  const advised = `${chunkSize / MIB} MiB chunks`
  const target = { atLeast: 0.7 }
  const workloads: Workload[] = [
    { work: `${advised}, 4 at once, MiB/s`, chunkSize, connections: 4, target },
    { work: `${advised}, 1 at a time, MiB/s`, chunkSize, connections: 1, target },
    { work: "3 MB chunks (staged and re-cut), 4 at once, MiB/s", chunkSize: 3_000_000, connections: 4 },
  ]
  const rows: Row[] = []
  for (const workload of workloads) rows.push(await measure(server.url, workload, signal))
  const method = `${SIZE / MIB} MiB, timed until it is served; median (and range) of ${ROUNDS} alternating rounds`
  return { method, subject: "Chunks", baseline: "One PUT", rows }
}
