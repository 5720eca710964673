import * as z from "zod"

export const ImportResult = z.object({
  stored: z.int(),
  /** Held already, replaced by a newer version, deleted, removed by the operator, expired or ephemeral. */
  skipped: z.int(),
  /** Lines count from 1. */
  rejected: z.array(z.object({ line: z.int(), reason: z.string() })),
})
export type ImportResult = z.infer<typeof ImportResult>
