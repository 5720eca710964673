import { join } from "node:path"
import type { Cleaned } from "../../protocol/transcode.ts"
import { probe, type Source, shownSize } from "../ffmpeg/probe.ts"
import { BARE, ffmpeg, type Work } from "../ffmpeg/run.ts"
import { BadInput } from "../task.ts"

interface Container {
  muxer: string
  /** Absent where it holds only sound. */
  video?: string
  audio: string
  holds: RegExp
  /** The only source format that it is chosen for. */
  from?: string
  options?: string[]
}

const FASTSTART = ["-movflags", "+faststart"]
const CUES_FIRST = ["-cues_to_front", "1"]

/** The first that holds every track is used. */
const CONTAINERS: Container[] = [
  { muxer: "mp3", audio: "audio/mpeg", holds: /^mp3$/, options: ["-id3v2_version", "0"] },
  { muxer: "flac", audio: "audio/flac", holds: /^flac$/, from: "flac" },
  { muxer: "wav", audio: "audio/wav", holds: /^pcm_/, from: "wav", options: ["-rf64", "auto"] },
  { muxer: "ogg", video: "video/ogg", audio: "audio/ogg", holds: /^(opus|vorbis|flac|speex|theora)$/, from: "ogg" },
  {
    muxer: "webm",
    video: "video/webm",
    audio: "audio/webm",
    holds: /^(vp8|vp9|av1|opus|vorbis)$/,
    from: "matroska",
    options: CUES_FIRST,
  },
  {
    muxer: "mp4",
    video: "video/mp4",
    audio: "audio/mp4",
    holds: /^(h264|hevc|av1|vp9|mpeg4|aac|mp3|opus|alac|e?ac3)$/,
    options: FASTSTART,
  },
  // Takes back whatever came in it, and unlike Matroska keeps the rotation.
  {
    muxer: "mov",
    video: "video/quicktime",
    audio: "audio/mp4",
    holds: /^(?!flac|vorbis)/,
    from: "mov",
    options: FASTSTART,
  },
]
const MATROSKA: Container = {
  muxer: "matroska",
  video: "video/x-matroska",
  audio: "audio/x-matroska",
  holds: /./,
  options: CUES_FIRST,
}

const FILE = "cleaned"

/**
 * Copies a recording's picture and sound, untouched, into a file that holds nothing else. Subtitles and covers go too:
 * drones write their position into the one, and cameras into the other.
 */
export async function cleanRecording(work: Work): Promise<{ path: string; type: string; media: Cleaned["media"] }> {
  const source = await probe(work)
  const { video, sounds, duration, streams } = source
  if (sounds.length === 0 && streams.some((stream) => stream.codec_type === "audio" && !stream.sample_fmt)) {
    // The original is not kept, so dropping the only sound would lose it for good.
    throw new BadInput("unsupported", "The sound's codec is not supported; PUT /upload keeps the file as it is")
  }
  const container = containerFor(source)
  const maps = [...(video ? [video] : []), ...sounds].flatMap(({ index }) => ["-map", `0:${index}`])
  // Apple's players take HEVC only under this tag.
  const tag = video?.codec_name === "hevc" && container.options === FASTSTART ? ["-tag:v", "hvc1"] : []
  const outputs = [...maps, "-c", "copy", ...tag, ...BARE, ...(container.options ?? []), "-f", container.muxer, FILE]
  await ffmpeg(work, outputs, { before: ["-fflags", "+genpts"] })
  return {
    path: join(work.folder, FILE),
    type: (video && container.video) ?? container.audio,
    media: { ...(video && shownSize(video)), duration },
  }
}

function containerFor({ format, video, sounds }: Source): Container {
  const tracks = video ? [video, ...sounds] : sounds
  const suits = ({ from = format, holds, video: type }: Container): boolean =>
    from === format &&
    (type !== undefined || (!video && sounds.length === 1)) &&
    tracks.every(({ codec_name }) => holds.test(codec_name))
  return CONTAINERS.find(suits) ?? MATROSKA
}
