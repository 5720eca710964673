import { randomUUID } from "node:crypto"
import { setTimeout as sleep } from "node:timers/promises"
import pMap from "p-map"
import { unixNow } from "../../protocol/quantities.ts"
import type { Row } from "../report.ts"
import { Corpus } from "./corpus.ts"
import { alternate, type Pair } from "./rounds.ts"
import { publishing, querying, RelaySocket } from "./socket.ts"

const SUBSCRIBERS = 1000
const EVENTS = 30
const GAP_MS = 100
const ROUNDS = 3
const PATIENCE_MS = 10_000

/** Gives the 99th percentile of the time from sending an event to its arrival. Fails unless all get all, once. */
async function fanOut(url: string, signal: AbortSignal): Promise<number> {
  const corpus = new Corpus(randomUUID(), 1, unixNow())
  const events = Array.from({ length: EVENTS }, (_, n) => corpus.signed(n))
  await using cleanUp = new AsyncDisposableStack()
  const inboxes = Array.from({ length: SUBSCRIBERS }, () => [] as { frame: string; at: number }[])
  const subscribe = async (inbox: (typeof inboxes)[number]): Promise<void> => {
    const socket = cleanUp.use(await RelaySocket.open(url))
    socket.onLive = (frame) => inbox.push({ frame, at: performance.now() })
    await socket.ask(querying({ authors: corpus.authors }, 0))
  }
  await pMap(inboxes, subscribe, { concurrency: 16, signal })

  const publisher = cleanUp.use(await RelaySocket.open(url))
  const sentAt = new Map<string, number>()
  for (const event of events) {
    sentAt.set(event.id, performance.now())
    await Promise.all([publisher.ask(publishing(event)), sleep(GAP_MS, undefined, { signal })])
  }
  const deadline = performance.now() + PATIENCE_MS
  while (inboxes.some(({ length }) => length < EVENTS) && performance.now() < deadline) await sleep(GAP_MS)

  const delays = inboxes.flatMap((inbox) => {
    const arrivedAt = new Map(inbox.map(({ frame, at }) => [JSON.parse(frame)[2].id, at]))
    const own = [...sentAt].flatMap(([id, sent]) => (arrivedAt.has(id) ? Number(arrivedAt.get(id)) - sent : []))
    if (own.length === EVENTS && inbox.length === EVENTS) return own
    throw new Error(`A subscriber of ${url} got ${own.length} of ${EVENTS} events, in ${inbox.length} messages`)
  })
  return delays.sort((a, b) => a - b)[Math.ceil(0.99 * delays.length) - 1] as number
}

export async function measureFanOut(pair: Pair): Promise<Row> {
  const figures = await alternate(pair, ROUNDS, () => (url) => fanOut(url, pair.signal))
  return { work: `fan-out to ${SUBSCRIBERS.toLocaleString("en")}, none missed, p99 ms`, ...figures, decimals: 1 }
}
