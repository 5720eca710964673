// Apart from their schemas, so that the web app can list them without a schema library.
export const JOB_KINDS = [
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
] as const

export const JOB_STATES = ["queued", "running", "paused", "done", "failed", "cancelled"] as const
