import * as z from "zod"
import { Visibility } from "../blossom.ts"
import { HttpUrl } from "../fields.ts"

export const IMPORT_LIMITS = {
  feeds: 50,
  feedSize: 8_000_000,
  enclosuresPerFeed: 1000,
  tries: 7,
  jars: 50,
  jarSize: 256_000,
}

/** Podcast apps hand out their own schemes. */
const FeedUrl = z
  .string("expected the feed's URL")
  .trim()
  .transform((text) =>
    text.replace(/^(feed|itpc|pcast|podcast):(\/\/)?(https?:\/\/)?/i, (_, __, ___, inner) => inner ?? "https://"),
  )
  .pipe(HttpUrl)

export const FeedRequest = z.strictObject({
  url: FeedUrl,
  /** Left out, what is fetched with cookies is private and the rest public. */
  visibility: Visibility.optional(),
  /** False passes over what the feed holds when it is first read. */
  backlog: z.boolean().default(true),
})
export type FeedRequest = z.input<typeof FeedRequest>

export const Feed = z.object({
  id: z.string(),
  url: z.string(),
  title: z.string().nullable(),
  visibility: Visibility.nullable(),
  /** When it was last read. */
  checked: z.int().nullable(),
  /** Why it could not be, the last time. */
  error: z.string().nullable(),
  /** A reading is queued or under way. */
  checking: z.boolean(),
  imported: z.int(),
  pending: z.int(),
  failed: z.int(),
})
export type Feed = z.infer<typeof Feed>

export const FeedItem = z.object({
  title: z.string().nullable(),
  state: z.enum(["pending", "imported", "failed", "skipped"]),
  sha256: z.string().nullable(),
  error: z.string().nullable(),
})
export type FeedItem = z.infer<typeof FeedItem>

export const FeedDetail = Feed.extend({ items: z.array(FeedItem) })
export type FeedDetail = z.infer<typeof FeedDetail>

export const CookieJar = z.object({ domain: z.string(), cookies: z.int(), stored: z.int() })
export type CookieJar = z.infer<typeof CookieJar>
