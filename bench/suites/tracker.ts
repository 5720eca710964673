import { fork } from "node:child_process"
import { randomBytes } from "node:crypto"
import { once } from "node:events"
import { join } from "node:path"
import bencode from "bencode"
import { Seedhead, secretKeySigner } from "../../client/index.ts"
import { type Call, drive, repeatFor } from "../load.ts"
import type { Report, SuiteOptions } from "../report.ts"
import { startSeedhead } from "../servers.ts"

const CONNECTIONS = 16
const ROUNDS = 5
const ROUND_TIME = 1500
const SMALL = 100
const LARGE = 10_000
const WANT = 50

interface Swarm {
  url: string
  announces: Call[]
}

/** A torrent of a real blob, so that each announce pays for the check that it is tracked. */
async function newTorrent(server: string): Promise<string> {
  const client = new Seedhead({ server, signer: secretKeySigner(randomBytes(32)) })
  const { sha256 } = await client.upload(randomBytes(1000))
  await client.torrent(sha256)
  const { infohash } = await client.info(sha256)
  if (!infohash) throw new Error(`${server} gave no infohash for ${sha256}`)
  return infohash
}

/** A tracker refuses with a 200, so every answer must have the length of one that was read and found full. */
async function fill(url: string, infohash: string, size: number, signal: AbortSignal): Promise<Swarm> {
  // A small swarm's peers come back within the second. Under one id that would write the same row, which SQLite skips.
  const calls = Array.from({ length: LARGE }, (_, index): Call => {
    const ids = `info_hash=${infohash.replace(/../g, "%$&")}&peer_id=${String(index).padStart(20, "0")}`
    const state = `port=${(index % size) + 1024}&uploaded=0&downloaded=0&left=${index % 5 === 0 ? 0 : 1000}`
    return { method: "GET", path: `/announce?${ids}&${state}&compact=1&numwant=${WANT}`, statuses: [200] }
  })
  await drive(url, CONNECTIONS, calls.slice(0, size), signal)
  const body = Buffer.from(await (await fetch(url + calls[0]?.path, { signal })).arrayBuffer())
  const { complete, incomplete, peers } = bencode.decode(body)
  if (complete + incomplete !== size || peers.length !== WANT * 6) {
    throw new Error(`${url} does not hold a swarm of ${size}: ${JSON.stringify(body.toString("latin1", 0, 100))}`)
  }
  return { url, announces: calls.map((call) => ({ ...call, length: body.length })) }
}

/** Announces a second in each round, after one that warms up. */
async function race(swarms: [Swarm, Swarm], signal: AbortSignal): Promise<[number[], number[]]> {
  const rates: [number[], number[]] = [[], []]
  for (let round = 0; round <= ROUNDS; round++) {
    for (const side of round % 2 ? ([0, 1] as const) : ([1, 0] as const)) {
      const { url, announces } = swarms[side]
      const rate = await drive(url, CONNECTIONS, repeatFor(ROUND_TIME, announces), signal)
      if (round > 0) rates[side].push(rate)
    }
  }
  return rates
}

const METHOD = `${CONNECTIONS} connections, ${WANT} peers a reply, median (and range) of ${ROUNDS} alternating rounds`

export async function tracker({ url, signal }: SuiteOptions): Promise<Report> {
  if (url) throw new Error("The tracker suites start their own servers, and take no --url")
  await using cleanUp = new AsyncDisposableStack()
  const server = cleanUp.adopt(await startSeedhead(), ({ stop }) => stop())
  const reference = cleanUp.use(fork(join(import.meta.dirname, "../reference-tracker.ts")))
  const [port] = await once(reference, "message", { signal })
  const infohash = await newTorrent(server.url)
  const ours = await fill(server.url, infohash, SMALL, signal)
  const theirs = await fill(`http://127.0.0.1:${port}`, infohash, SMALL, signal)
  const [subject, baseline] = await race([ours, theirs], signal)
  const rows = [{ work: `Announces/s, ${SMALL} peers`, subject, baseline }]
  return { method: METHOD, subject: server.name, baseline: "bittorrent-tracker", rows }
}

export async function trackerGrowth({ url, signal }: SuiteOptions): Promise<Report> {
  if (url) throw new Error("The tracker suites start their own servers, and take no --url")
  await using cleanUp = new AsyncDisposableStack()
  const server = cleanUp.adopt(await startSeedhead(), ({ stop }) => stop())
  const swarmOf = async (size: number): Promise<Swarm> => fill(server.url, await newTorrent(server.url), size, signal)
  const rates = await race([await swarmOf(LARGE), await swarmOf(SMALL)], signal)
  const [subject = [], baseline = []] = rates.map((rounds) => rounds.map((rate) => 1e6 / rate))
  const rows = [{ work: "µs an announce", subject, baseline, target: { atMost: 1.5 } }]
  return { method: METHOD, subject: `${LARGE.toLocaleString("en")} peers`, baseline: `${SMALL} peers`, rows }
}
