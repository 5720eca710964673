import * as z from "zod"

/** NIP-94, NIP-68, NIP-71 (two) and NIP-35. */
const ANNOUNCED_KINDS = [1063, 20, 21, 22, 2003] as const

const Text = z.string().max(500)

/** The server signs these, so they can describe a file but cannot speak of keys or other events. */
const FreeTag = z
  .tuple([z.enum(["t", "g", "l", "L", "r", "location", "content-warning"]), Text], Text)
  .refine((tag) => tag.length <= 4)

const Hashtag = Text.transform((text) => ["t", text.trim().replace(/^#/, "").toLowerCase()])

export const AnnounceRequest = z.strictObject({
  title: z.string("expected a title").trim().min(1, "expected a title").max(500),
  description: z.string().max(10_000).optional(),
  tags: z
    .array(z.union([Hashtag, FreeTag], "expected a hashtag, or a tag named t, g, l, L, r, location or content-warning"))
    .max(50)
    .optional(),
  /** Left out, every kind that suits the file. */
  kinds: z
    .array(z.literal(ANNOUNCED_KINDS, `expected one of ${ANNOUNCED_KINDS.join(", ")}`))
    .min(1)
    .optional(),
  /** Gives the events for the caller to sign, and publishes nothing. */
  unsigned: z.boolean().optional(),
})
export type AnnounceRequest = z.input<typeof AnnounceRequest>

/** What an announcement is to say, and the base of its URLs. */
export interface Wording {
  title: string
  description?: string | undefined
  tags?: string[][] | undefined
  kinds?: number[] | undefined
  baseUrl: string
  /** Nobody asked for it, so it is made only of media that has been decoded, and not of what might be ciphertext. */
  automatic?: boolean
}

export const Announcement = z.object({
  /** It waits for the file's stream and torrent. */
  state: z.enum(["waiting", "published"]),
  events: z.array(
    z.object({
      id: z.string(),
      kind: z.int(),
      relays: z.array(
        z.object({
          url: z.string(),
          state: z.enum(["pending", "accepted", "refused", "dropped"]),
          message: z.string().nullable(),
        }),
      ),
    }),
  ),
})
export type Announcement = z.infer<typeof Announcement>

export const UnsignedEvents = z.object({
  /** False while the file's stream or torrent is being made, after which the events would say more. */
  ready: z.boolean(),
  events: z.array(
    z.object({ kind: z.int(), created_at: z.int(), tags: z.array(z.array(z.string())), content: z.string() }),
  ),
})
export type UnsignedEvents = z.infer<typeof UnsignedEvents>
