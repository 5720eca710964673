import * as z from "zod"
import { BlobDescriptor, Visibility } from "./blossom.ts"
import { Duration, parsedText, WholeNumberText } from "./fields.ts"
import { cleanFileName } from "./file-name.ts"
import { Rendition, Subtitle } from "./media.ts"
import { DAY } from "./quantities.ts"

export const ApiError = z.object({ error: z.object({ code: z.string(), message: z.string() }) })
export type ApiError = z.infer<typeof ApiError>

export const MediaState = z.object({
  status: z.enum(["none", "queued", "processing", "ready", "failed"]),
  progress: z.number().min(0).max(1),
  error: z.string().nullable(),
})
export type MediaState = z.infer<typeof MediaState>

export const TranscodingStatus = MediaState.extend({
  /** Seconds left, once the transcoder can tell. */
  eta: z.number().nullable(),
  paused: z.boolean(),
  attempts: z.int(),
})
export type TranscodingStatus = z.infer<typeof TranscodingStatus>

export const JobAction = z.enum(["pause", "resume", "cancel", "retry"], "expected pause, resume, cancel or retry")
export type JobAction = z.infer<typeof JobAction>

export const Quality = Rendition.omit({ playlist: true }).extend({ url: z.string() })
export type Quality = z.infer<typeof Quality>

export const FileInfo = BlobDescriptor.extend({
  name: z.string().nullable(),
  cid: z.string(),
  visibility: Visibility,
  /** An admin is looking at it, and until then it is not served. */
  quarantined: z.literal(true).optional(),
  media: MediaState,
  dim: z.string().optional(),
  duration: z.number().optional(),
  blurhash: z.string().optional(),
  thumb: z.string().optional(),
  hls: z.string().optional(),
  /** The URL of its `.torrent`, once that is made. */
  torrent: z.string().optional(),
  renditions: z.array(Quality).optional(),
  subtitles: z.array(Subtitle.omit({ playlist: true }).extend({ url: z.string() })).optional(),
})
export type FileInfo = z.infer<typeof FileInfo>

export const FileChange = z.strictObject({
  name: parsedText(cleanFileName, "a file name").nullable().optional(),
  visibility: Visibility.optional(),
})
export type FileChange = z.infer<typeof FileChange>

export const LinkRequest = z.strictObject({
  expiresIn: Duration.refine((seconds) => seconds <= 366 * DAY, "expected at most a year").default(7 * DAY),
})
export type LinkRequest = z.input<typeof LinkRequest>

export const ShareLink = z.object({
  id: z.string(),
  token: z.string(),
  url: z.string(),
  hls: z.string().optional(),
  created: z.int(),
  expires: z.int(),
})
export type ShareLink = z.infer<typeof ShareLink>

const HealthStatus = z.enum(["ok", "degraded", "down"])

export const ComponentHealth = z.object({ status: HealthStatus, message: z.string().optional() })
export type ComponentHealth = z.infer<typeof ComponentHealth>

export const Health = z.object({
  status: HealthStatus,
  version: z.string(),
  components: z.record(z.string(), ComponentHealth),
})
export type Health = z.infer<typeof Health>

export const UploadStatus = z.object({
  size: z.int(),
  /** Each is `[start, end)`. */
  received: z.array(z.tuple([z.int(), z.int()])),
  state: z.enum(["receiving", "verifying", "done", "failed"]),
  error: ApiError.shape.error.optional(),
  blob: BlobDescriptor.optional(),
})
export type UploadStatus = z.infer<typeof UploadStatus>

export const Session = z.object({ token: z.string(), pubkey: z.string(), expires: z.int() })
export type Session = z.infer<typeof Session>

export const Profile = z.object({
  pubkey: z.string(),
  admin: z.boolean(),
  member: z.boolean(),
  quota: z.int(),
  used: z.int(),
  /** Bytes set aside for open uploads. */
  reserved: z.int(),
  files: z.int(),
})
export type Profile = z.infer<typeof Profile>

export const PageQuery = z.object({
  limit: WholeNumberText.pipe(z.number().min(1, "expected at least 1")).optional(),
  cursor: z.string().max(200).optional(),
  search: z.string().max(255).optional(),
})
export type PageQuery = z.infer<typeof PageQuery>

export const FilePage = z.object({ files: z.array(FileInfo), next: z.string().nullable() })
export type FilePage = z.infer<typeof FilePage>
