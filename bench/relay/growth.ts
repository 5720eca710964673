import { randomUUID } from "node:crypto"
import { unixNow } from "../../protocol/quantities.ts"
import type { Row } from "../report.ts"
import { Corpus } from "./corpus.ts"
import { startFilled } from "./filled.ts"
import { alternate } from "./rounds.ts"
import { type Ask, driveRelay, querying } from "./socket.ts"
import { CONNECTIONS, ROUNDS } from "./throughput.ts"

export const SMALL = 20_000
export const LARGE = 200_000
const AUTHORS = 1000
const FEED = 500
const QUERIES = 150

/** Makes the `n`th query of its sort. */
type Sort = (corpus: Corpus, n: number, size: number) => Ask

/** Each has an answer of the same length at either size. */
const SORTS: Record<string, Sort> = {
  "by id": (corpus, n, size) => querying({ ids: [corpus.unsigned((n * 2_654_435_761) % size).id] }, 1),
  "by author": (corpus, n) => querying({ authors: [corpus.author(n)], limit: 20 }, 20),
  "by tag": (corpus, n) => querying({ "#t": [corpus.topic(n)], limit: 20 }, 20),
  [`${FEED}-author feed`]: (corpus, n) => {
    const authors = Array.from({ length: FEED }, (_, followed) => corpus.author(n + 7 * followed))
    return querying({ authors, kinds: [1, 6], limit: 100 }, 100)
  },
  latest: () => querying({ limit: 20 }, 20),
}

interface Store {
  url: string
  size: number
  corpus: Corpus
}

/** The mean, in milliseconds, on one socket. No round repeats another's ids. */
async function time(sort: Sort, store: Store, round: number, signal: AbortSignal): Promise<number> {
  const asks = Array.from({ length: QUERIES }, (_, n) => sort(store.corpus, round * QUERIES + n, store.size))
  return 1000 / (await driveRelay(store.url, 1, asks, signal))
}

function rowOf(name: string, figures: Pick<Row, "subject" | "baseline">): Row {
  return { work: `${name}, ms`, ...figures, decimals: 2, target: { atMost: 2 } }
}

/** Two servers, one of each size, take turns. */
export async function measureGrowth(signal: AbortSignal): Promise<Row[]> {
  const corpus = new Corpus("growth", AUTHORS, 1_750_000_000)
  await using cleanUp = new AsyncDisposableStack()
  const start = async (size: number): Promise<string> =>
    cleanUp.adopt(await startFilled(size, corpus, signal), ({ stop }) => stop()).url
  const pair = { subject: await start(LARGE), baseline: await start(SMALL), signal }
  const rows: Row[] = []
  for (const [name, sort] of Object.entries(SORTS)) {
    const figures = await alternate(pair, ROUNDS, (round) => (url) => {
      return time(sort, { url, corpus, size: url === pair.subject ? LARGE : SMALL }, round, signal)
    })
    rows.push(rowOf(name, figures))
  }
  return rows
}

/** Another relay has one size at a time, so its rounds cannot alternate. */
export async function measureGrowthOf(url: string, signal: AbortSignal): Promise<Row[]> {
  const corpus = new Corpus(randomUUID(), AUTHORS, unixNow() - LARGE)
  const rows = new Map(Object.entries(SORTS).map(([name, sort]) => [sort, rowOf(name, { subject: [], baseline: [] })]))
  for (const [side, from, size] of [
    ["baseline", 0, SMALL],
    ["subject", SMALL, LARGE],
  ] as const) {
    const store = { url, size, corpus }
    console.error(`Publishing ${(size - from).toLocaleString("en")} events…`)
    await driveRelay(url, 4 * CONNECTIONS, corpus.writes(from, size), signal)
    for (const [sort, row] of rows) {
      await time(sort, store, 0, signal)
      for (let round = 1; round <= ROUNDS; round++) row[side].push(await time(sort, store, round, signal))
    }
  }
  return [...rows.values()]
}
