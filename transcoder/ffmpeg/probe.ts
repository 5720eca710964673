import * as z from "zod"
import type { Size } from "../../protocol/ladder.ts"
import { BadInput } from "../task.ts"
import { checkDuration, tooManyPixels } from "./caps.ts"
import { scanPackets, Timeline } from "./packets.ts"
import { ffprobe, type Work } from "./run.ts"

const text = z.string().default("")
const number = z.coerce.number().catch(0)

const Stream = z.object({
  index: z.int(),
  codec_type: text,
  codec_name: text,
  codec_tag_string: text,
  profile: text,
  level: number,
  duration: number,
  width: number,
  height: number,
  pix_fmt: text,
  has_b_frames: number,
  sample_aspect_ratio: text,
  r_frame_rate: text,
  field_order: text,
  color_space: text,
  color_transfer: text,
  color_primaries: text,
  sample_fmt: text,
  sample_rate: number,
  channels: number,
  disposition: z.object({ default: number, attached_pic: number }),
  tags: z.record(z.string(), z.string()).default({}),
  side_data_list: z.array(z.object({ rotation: z.number().optional() })).default([]),
})
export type Stream = z.infer<typeof Stream>

const Header = z.object({ streams: z.array(Stream), format: z.object({ format_name: z.string() }) })

export interface Track extends Stream {
  timeline: Timeline
}

export interface Source {
  /** The demuxer's first name: `mov` stands for MP4 too, and `matroska` for WebM. */
  format: string
  /** Where the first track starts on the file's own clock. */
  start: number
  duration: number
  video?: Track
  /** Those that can be decoded, the preferred one first. */
  sounds: Track[]
  cover?: Stream
  streams: Stream[]
}

/** What the file holds. Refuses one that is past a cap, cut short, or has nothing to play. */
export async function probe(work: Work): Promise<Source> {
  const lines: string[] = []
  await ffprobe(work, ["-show_streams", "-show_format", "-of", "json"], (line) => lines.push(line))
  const { streams, format: container } = Header.parse(JSON.parse(lines.join("\n")))
  const [format = ""] = container.format_name.split(",")
  if (streams.length === 0) throw new BadInput("corrupt", "The file is damaged: its header lists no tracks")
  if (streams.some(({ width, height }) => width * height > work.limits.pixels)) throw tooManyPixels(work.limits)

  const tracks = streams
    .filter((stream) => isMoving(stream) || isDecodableSound(stream))
    .toSorted((a, b) => b.disposition.default - a.disposition.default)
    .map((stream) => ({ ...stream, timeline: new Timeline(["mpegts", "mpeg", "ogg"].includes(format)) }))
  await scanPackets(work, new Map(tracks.map(({ index, timeline }) => [index, timeline])))
  if (format === "mov") tracks.forEach(checkWhole)

  const filled = tracks.filter(({ timeline }) => timeline.packets > 0)
  const video = filled.find(isMoving)
  const sounds = filled.filter(isDecodableSound)
  if (video) checkDecodable(video)
  const played = [video, sounds[0]].flatMap((track) => track?.timeline ?? [])
  if (played.length === 0) throw new BadInput("unsupported", "The file holds no video or sound that can be decoded")
  const start = Math.min(...played.map((timeline) => timeline.start))
  const duration = Math.round(1000 * (Math.max(...played.map(({ end }) => end)) - start)) / 1000
  checkDuration(duration, work.limits)
  const cover = streams.find(({ disposition, width }) => disposition.attached_pic && width > 0)
  return { format, start, duration, video, sounds, cover, streams }
}

/** After rotation, with square pixels. */
export function shownSize(stream: Stream): Size {
  const aspect = ratio(stream.sample_aspect_ratio)
  const width = Math.max(1, Math.round(stream.width * (aspect >= 0.1 && aspect <= 10 ? aspect : 1)))
  const sideways = stream.side_data_list.some(({ rotation = 0 }) => Math.abs(Math.round(rotation)) % 180 === 90)
  return sideways ? { width: stream.height, height: width } : { width, height: stream.height }
}

/** `30000/1001` or `4:3`; 0 when unknown. */
export function ratio(fraction: string): number {
  const [above = 0, below = 0] = fraction.split(/[/:]/).map(Number)
  return above > 0 && below > 0 ? above / below : 0
}

function isMoving({ codec_type, disposition }: Stream): boolean {
  return codec_type === "video" && !disposition.attached_pic
}

/** Only a decoder fills in the sample format. */
function isDecodableSound({ codec_type, codec_name, sample_fmt, channels }: Stream): boolean {
  return codec_type === "audio" && codec_name !== "" && !["", "unknown"].includes(sample_fmt) && channels > 0
}

function checkDecodable({ codec_name, codec_tag_string, pix_fmt, width, height }: Stream): void {
  if (!codec_name) throw new BadInput("unsupported", `The video's codec (${codec_tag_string}) is not supported`)
  if (!pix_fmt || !width || !height) throw undecodable()
}

export function undecodable(): BadInput {
  return new BadInput("corrupt", "The file is damaged: none of its frames could be decoded")
}

/** An MP4's index lists every packet, so a large shortfall means that the file's end is missing. */
function checkWhole({ duration, timeline }: Track): void {
  // A fragmented file whose clock starts late may state its end as its duration.
  const missing = duration - Math.max(timeline.duration, timeline.end)
  if (missing <= Math.max(1, duration / 10, 2 * timeline.longestPause)) return
  const held = `${timeline.duration.toFixed(1)} of its ${duration.toFixed(1)} seconds`
  throw new BadInput("corrupt", `The file is cut short: it holds ${held}`)
}
