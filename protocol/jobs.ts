import * as z from "zod"

export const JobKind = z.enum([
  "transcode",
  "thumbnail",
  "torrent",
  "replica",
  "scrub",
  "announce",
  "withdraw",
  "delivery",
  "rule",
  "feed",
  "enclosure",
])
export type JobKind = z.infer<typeof JobKind>

export const JobState = z.enum(["queued", "running", "paused", "done", "failed", "cancelled"])
export type JobState = z.infer<typeof JobState>
