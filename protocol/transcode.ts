// What the server and the transcoder say to each other; docs/transcoder.md lists the routes.
import * as z from "zod"
import { Sha256 } from "./fields.ts"
import { Media } from "./media.ts"

export const Rung = z.object({
  /** The short side, in pixels. */
  side: z.int(),
  /** The cap on the video's rate, in kbit/s. */
  kbps: z.int(),
})
export type Rung = z.infer<typeof Rung>

export const MediaLimits = z.object({
  /** Of one picture or frame. */
  pixels: z.int(),
  /** Seconds of media. */
  duration: z.number(),
  /** Seconds of work. */
  time: z.number(),
  /** Bytes of scratch space. */
  disk: z.int(),
})
export type MediaLimits = z.infer<typeof MediaLimits>

export const JobOrder = z.object({
  /** Names this run of the job. */
  lease: z.uuid(),
  token: z.string(),
  kind: z.enum(["video", "audio", "picture"]),
  source: z.object({ sha256: Sha256, size: z.int(), type: z.string() }),
  /** Highest first. */
  ladder: z.array(Rung).min(1),
  limits: MediaLimits,
  /** Output is sent in chunks of this size. */
  chunkSize: z.int(),
})
export type JobOrder = z.infer<typeof JobOrder>

export const JobProgress = z.object({ progress: z.number().min(0).max(1), eta: z.number().min(0).optional() })
export type JobProgress = z.infer<typeof JobProgress>

/** All that is ready so far. `final` ends the job. */
export const JobResult = z.object({ media: Media, final: z.boolean() })
export type JobResult = z.infer<typeof JobResult>

/** A fault of the input is not `passing`, and is never tried again. */
export const JobFailure = z.object({ message: z.string().max(2000), passing: z.boolean() })
export type JobFailure = z.infer<typeof JobFailure>

export const TranscoderHealth = z.object({
  /** The leases of the jobs under way. */
  jobs: z.array(z.string()),
  /** What is missing on its host and how to get it. */
  advice: z.string().optional(),
})
export type TranscoderHealth = z.infer<typeof TranscoderHealth>

/** The request header of `POST /media`, as JSON. */
export const CLEAN_ORDER_HEADER = "X-Order"
export const CleanOrder = z.object({ limits: MediaLimits, maxSide: z.int() })
export type CleanOrder = z.infer<typeof CleanOrder>

/** The header of its reply, as JSON, about the cleaned file in the body. */
export const CLEANED_HEADER = "X-Cleaned"
export const Cleaned = z.object({
  sha256: Sha256,
  size: z.int(),
  type: z.string(),
  media: Media.pick({ width: true, height: true, duration: true, blurhash: true }),
})
export type Cleaned = z.infer<typeof Cleaned>
