import { randomUUID } from "node:crypto"
import { unixNow } from "../../protocol/quantities.ts"
import type { Row } from "../report.ts"
import { Corpus } from "./corpus.ts"
import { alternate, type Pair } from "./rounds.ts"
import { driveRelay, querying } from "./socket.ts"

export const CONNECTIONS = 16
export const ROUNDS = 7
const AUTHORS = 100
const WRITES = 600
const QUERIES = 1000
const PAGE = 20
const TARGET = { atLeast: 0.8 }

function freshCorpus(size: number): Corpus {
  return new Corpus(randomUUID(), AUTHORS, unixNow() - size)
}

/** It takes the relays as they are, so a variant is a set-up followed by another call. */
export async function measureWrites(pair: Pair, work = "writes/s"): Promise<Row> {
  const corpus = freshCorpus((ROUNDS + 1) * WRITES)
  const figures = await alternate(pair, ROUNDS, (round) => {
    const asks = [...corpus.writes(round * WRITES, (round + 1) * WRITES)]
    return (url) => driveRelay(url, CONNECTIONS, asks, pair.signal)
  })
  return { work, ...figures, target: TARGET }
}

export async function measureQueries(pair: Pair): Promise<Row> {
  const size = AUTHORS * (PAGE + 5)
  const corpus = freshCorpus(size)
  const writes = [...corpus.writes(0, size)]
  for (const url of [pair.subject, pair.baseline]) await driveRelay(url, CONNECTIONS, writes, pair.signal)
  const asks = Array.from({ length: QUERIES }, (_, n) => querying({ authors: [corpus.author(n)], limit: PAGE }, PAGE))
  const figures = await alternate(pair, ROUNDS, () => (url) => driveRelay(url, CONNECTIONS, asks, pair.signal))
  return { work: `${PAGE}-event queries/s`, ...figures, target: TARGET }
}
