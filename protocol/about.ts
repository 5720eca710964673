import * as z from "zod"

/** What a server tells newcomers of itself. Sizes are bytes and periods seconds. */
export const About = z.object({
  name: z.string(),
  description: z.string().nullable(),
  version: z.string(),
  url: z.string(),
  relay: z.string(),
  /** The key that signs its announcements and webhooks. */
  pubkey: z.string().nullable(),
  /** The first admin. */
  operator: z.string().nullable(),
  access: z.enum(["open", "members", "friends"]),
  limits: z.object({ blob: z.int(), request: z.int(), chunk: z.int(), quota: z.int(), torrentFrom: z.int() }),
  transcoding: z.boolean(),
  /** The kinds that are announced unasked. */
  announces: z.array(z.int()),
  /** Only the rules that are on. A type's null period is for ever. */
  retention: z.array(
    z.object({
      rule: z.enum(["age", "type", "idle", "inactive", "max-age"]),
      type: z.string().optional(),
      period: z.number().nullable(),
    }),
  ),
})
export type About = z.infer<typeof About>
