import { type Call, drive, repeatFor } from "../load.ts"
import type { Report, Row, SuiteOptions } from "../report.ts"
import { type Server, startBare, startSeedhead } from "../servers.ts"
import { Uploader } from "../uploader.ts"

const KIB = 1024
const MIB = 1024 * KIB
const CONNECTIONS = 16
const ROUNDS = 9
const READ_MS = 1500
const SMALL = 64 * KIB
const RANGE = 256 * KIB
const RANGED_BLOB = 16 * MIB
const LARGE = 64 * MIB

interface Workload {
  work: string
  atLeast: number
  connections?: number
  /** What one call adds to the figure. */
  weight?: number
  /** Untimed: stores what the rounds will read, and warms the code. */
  warmUp: Call[][]
  /** Prepares one round, outside the timing; both servers get the same calls. */
  round(): () => Iterable<Call>
}

function get(sha256: string, length: number): Call {
  return { method: "GET", path: `/${sha256}`, statuses: [200], length }
}

/** Spread over the whole blob and aligned to nothing, as a player's are. */
function ranges(sha256: string): Call[] {
  return Array.from({ length: 256 }, (_, index) => {
    const start = (index * 2_654_435_761) % (RANGED_BLOB - RANGE)
    return { ...get(sha256, RANGE), statuses: [206], headers: { range: `bytes=${start}-${start + RANGE - 1}` } }
  })
}

function times(count: number, calls: Call[]): Call[] {
  return Array.from({ length: count }, () => calls).flat()
}

function workloads(uploader: Uploader): Workload[] {
  const small = uploader.uploads(1, SMALL)
  const ranged = uploader.uploads(1, RANGED_BLOB)
  const large = uploader.uploads(1, LARGE)
  const smallGets = small.map(({ sha256 }) => get(sha256, SMALL))
  const rangeGets = ranged.flatMap(({ sha256 }) => ranges(sha256))
  const largeGets = large.map(({ sha256 }) => get(sha256, LARGE))
  const fixed = (calls: Call[]) => (): Call[] => calls
  return [
    {
      work: "64 KiB uploads/s",
      atLeast: 0.8,
      warmUp: [uploader.uploads(100, SMALL)],
      round: () => fixed(uploader.uploads(300, SMALL)),
    },
    {
      work: "64 KiB hot GETs/s",
      atLeast: 0.8,
      warmUp: [small, times(3000, smallGets)],
      round: () => () => repeatFor(READ_MS, smallGets),
    },
    {
      work: "256 KiB hot ranges/s",
      atLeast: 1.5,
      warmUp: [ranged, rangeGets],
      round: () => () => repeatFor(READ_MS, rangeGets),
    },
    // Sixteen of these at once would take minutes.
    {
      work: "64 MiB uploads, 2 at once, MiB/s",
      atLeast: 0.9,
      connections: 2,
      weight: LARGE / MIB,
      warmUp: [large],
      round: () => fixed(uploader.uploads(2, LARGE)),
    },
    {
      work: "64 MiB downloads, MiB/s",
      atLeast: 0.9,
      weight: LARGE / MIB,
      warmUp: [largeGets],
      round: () => fixed(times(CONNECTIONS, largeGets)),
    },
  ]
}

async function measure(workload: Workload, subject: Server, bare: Server, signal: AbortSignal): Promise<Row> {
  const { work, atLeast, connections = CONNECTIONS, weight = 1 } = workload
  const row: Row = { work, subject: [], baseline: [], target: { atLeast } }
  const sides = [
    { url: subject.url, figures: row.subject },
    { url: bare.url, figures: row.baseline },
  ]
  for (const { url } of sides) for (const calls of workload.warmUp) await drive(url, connections, calls, signal)
  for (let round = 0; round < ROUNDS; round++) {
    const calls = workload.round()
    for (const { url, figures } of sides) figures.push(weight * (await drive(url, connections, calls(), signal)))
    sides.reverse()
  }
  return row
}

export async function blobs({ url, signal }: SuiteOptions): Promise<Report> {
  const uploader = new Uploader()
  await using cleanUp = new AsyncDisposableStack()
  const deleteUploads = async (origin: string): Promise<void> =>
    void (await drive(origin, CONNECTIONS, uploader.deletes()))
  const subject = url ? { name: new URL(url).host, url, stop: () => deleteUploads(url) } : await startSeedhead()
  cleanUp.defer(subject.stop)
  const bare = await startBare()
  cleanUp.defer(bare.stop)

  const rows: Row[] = []
  for (const workload of workloads(uploader)) {
    const row = await measure(workload, subject, bare, signal)
    // The targets are Seedhead's own.
    rows.push(url ? { ...row, target: undefined } : row)
  }
  const method = `${CONNECTIONS} connections, median (and range) of ${ROUNDS} alternating rounds`
  return { method, subject: subject.name, baseline: bare.name, rows }
}
