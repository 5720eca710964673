import * as z from "zod"
import { WholeNumberText } from "./fields.ts"
import { JobKind } from "./jobs.ts"

export const Counter = z.enum([
  "requests",
  "uploads",
  "bytesUploaded",
  "reads",
  "bytesServed",
  "cacheHits",
  "cacheMisses",
  "r2Reads",
  "r2Writes",
  "d1RowsRead",
  "d1RowsWritten",
  "queueMessages",
])
export type Counter = z.infer<typeof Counter>

export const Day = z.object({
  /** `YYYY-MM-DD`, in UTC. */
  day: z.string(),
  /** Bytes in the catalogue as the day ended. */
  stored: z.int(),
  counts: z.record(Counter, z.number()),
  jobs: z.partialRecord(JobKind, z.object({ done: z.int(), failed: z.int(), seconds: z.int() })),
})
export type Day = z.infer<typeof Day>

export const Bill = z.object({
  /** US dollars a month. */
  total: z.number(),
  /** How many days of use it was scaled from. */
  days: z.number(),
  lines: z.array(z.object({ item: z.string(), quantity: z.number(), dollars: z.number() })),
  notMeasured: z.array(z.string()),
})
export type Bill = z.infer<typeof Bill>

export const Stats = z.object({
  storage: z.object({
    users: z.int(),
    files: z.int(),
    blobs: z.int(),
    bytes: z.int(),
    derivedBytes: z.int(),
    /** What a copy for each owner would have added. */
    dedupSavedBytes: z.int(),
  }),
  /** Oldest first. A day on which nothing was measured is left out. */
  days: z.array(Day),
  /** For admins. */
  bill: Bill.optional(),
})
export type Stats = z.infer<typeof Stats>

export const StatsQuery = z.object({
  days: WholeNumberText.refine((days) => days >= 1 && days <= 366, "expected from 1 to 366").default(30),
})
