import * as z from "zod"

/** The most JSONL that one import request carries. */
export const MAX_IMPORT_SIZE = 2_000_000

/** On a page of the export: the `cursor` of the next, unless it is the last. */
export const NEXT_PAGE_HEADER = "X-Next"

export const ImportResult = z.object({
  stored: z.int(),
  /** Held already, replaced by a newer version, deleted, removed by the operator, expired or ephemeral. */
  skipped: z.int(),
  /** Lines count from 1. */
  rejected: z.array(z.object({ line: z.int(), reason: z.string() })),
})
export type ImportResult = z.infer<typeof ImportResult>
