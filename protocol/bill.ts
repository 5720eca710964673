import type { Bill, Counter, Day } from "./stats.ts"

const DAYS_IN_MONTH = 30
const NOT_MEASURED = [
  "Worker CPU time",
  "Durable Objects",
  "D1 storage",
  "containers while idle",
  "logs",
  "the replica",
]

/** Cloudflare's prices on Workers Paid, as of December 2026: what a month includes, and dollars for each one more. */
const METERED: [item: string, counter: Counter, included: number, price: number][] = [
  ["Worker requests", "requests", 10e6, 0.3 / 1e6],
  ["R2 writes", "r2Writes", 1e6, 4.5 / 1e6],
  ["R2 reads", "r2Reads", 10e6, 0.36 / 1e6],
  ["D1 rows written", "d1RowsWritten", 50e6, 1 / 1e6],
  ["D1 rows read", "d1RowsRead", 25e9, 0.001 / 1e6],
  // A message is three operations: a write, a read and a delete.
  ["Queue messages", "queueMessages", 1e6 / 3, 1.2 / 1e6],
]

/** A month like the days that were measured, with today's storage. Less than a day is taken as a whole one. */
export function estimateBill(days: Day[], storedBytes: number, now: number, ownContainers: boolean): Bill {
  const span = Math.max(1, (now * 1000 - Date.parse(days[0]?.day ?? "")) / 86_400_000 || 1)
  const monthly = (of: (day: Day) => number): number =>
    (days.reduce((sum, day) => sum + of(day), 0) * DAYS_IN_MONTH) / span
  const line = (item: string, quantity: number, included: number, price: number): Bill["lines"][number] => ({
    item,
    quantity: hundredths(quantity),
    dollars: hundredths(Math.max(0, quantity - included) * price),
  })
  const busy = monthly(({ jobs }) => (jobs.transcode?.seconds ?? 0) + (jobs.thumbnail?.seconds ?? 0)) / 3600
  const lines = [
    line("Workers Paid plan", 1, 0, 5),
    line("R2 storage, GB", storedBytes / 1e9, 10, 0.015),
    ...METERED.map(([item, counter, ...terms]) =>
      line(item, Math.round(monthly(({ counts }) => counts[counter])), ...terms),
    ),
    ...(ownContainers ? [line("Container hours, busy", busy, 0, 0.4)] : []),
  ]
  const total = hundredths(lines.reduce((sum, { dollars }) => sum + dollars, 0))
  return { total, days: hundredths(span), lines, notMeasured: NOT_MEASURED }
}

function hundredths(value: number): number {
  return Math.round(value * 100) / 100
}
