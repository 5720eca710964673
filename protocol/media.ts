import * as z from "zod"
import { Sha256 } from "./fields.ts"

const Label = z.string().regex(/^[\w-]{1,35}$/)

export const Rendition = z.object({
  /** `720p`, or `audio`. */
  name: Label,
  sha256: Sha256,
  type: z.enum(["video/mp4", "audio/mp4"]),
  size: z.int(),
  width: z.int().optional(),
  height: z.int().optional(),
  /** The mean, in bits a second. */
  bitrate: z.int(),
  /** The HLS playlist that addresses it by byte range. */
  playlist: Sha256.optional(),
})
export type Rendition = z.infer<typeof Rendition>

export const Subtitle = z.object({
  sha256: Sha256,
  language: Label.optional(),
  title: z.string().max(100).optional(),
  playlist: Sha256.optional(),
})
export type Subtitle = z.infer<typeof Subtitle>

/** What is known of a picture, video or sound, and the hashes of what was made from it. */
export const Media = z.object({
  /** As displayed: after rotation, with square pixels. */
  width: z.int().optional(),
  height: z.int().optional(),
  /** Seconds. */
  duration: z.number().optional(),
  blurhash: z.string().max(200).optional(),
  /** A JPEG: the poster of a video, the cover of a sound, or a small copy of a picture. */
  thumb: Sha256.optional(),
  /** The HLS master playlist. */
  hls: Sha256.optional(),
  /** Best first. */
  renditions: z.array(Rendition).max(16).optional(),
  subtitles: z.array(Subtitle).max(32).optional(),
})
export type Media = z.infer<typeof Media>

export function hashesIn({ thumb, hls, renditions = [], subtitles = [] }: Media): string[] {
  const tracks = [...renditions, ...subtitles].flatMap(({ sha256, playlist }) => [sha256, playlist])
  return [...new Set([thumb, hls, ...tracks].filter((hash) => hash !== undefined))]
}
