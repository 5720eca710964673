import type { Step } from "../../protocol/ladder.ts"
import { stopPastCap } from "../ffmpeg/caps.ts"
import type { Source, Track } from "../ffmpeg/probe.ts"
import { BARE, ffmpeg, type Work } from "../ffmpeg/run.ts"
import { frameRateOf, isInterlaced, toPlainPicture } from "./filters.ts"
import { MOST_FRAGMENTS } from "./remux.ts"
import { soundOfRungs } from "./sound.ts"

const FRAGMENTED = "+frag_keyframe+empty_moov+default_base_moof+global_sidx"
const SEGMENT_SECONDS = 2

export interface Plan {
  source: Source
  video: Track
  /** Whether the top rung is the source's own frames, whose timing the others must then follow. */
  remuxed: boolean
}

export function fileOf({ name }: Step): string {
  return `rung-${name}.mp4`
}

export async function remuxRung(work: Work, { source, video }: Plan, step: Step): Promise<void> {
  await ffmpeg(work, [
    ...["-map", `0:${video.index}`, "-c:v", "copy", ...soundOfRungs(source)],
    ...[...BARE, ...stopPastCap(work.limits), "-movflags", FRAGMENTED, fileOf(step)],
  ])
}

/** One decode feeds an encoder for each step, and the `tee` muxer gives them all one encoding of the sound. */
export async function encodeRungs(work: Work, plan: Plan, steps: Step[], onTime: (at: number) => void): Promise<void> {
  const files = steps.map((step, n) => `[f=mp4:movflags=${FRAGMENTED}:select=\\'v:${n},a\\']${fileOf(step)}`)
  const outputs = [
    ...["-filter_complex", graphOf(plan, steps)],
    ...steps.flatMap(({ kbps }, n) => [
      "-map",
      `[rung${n}]`,
      `-maxrate:v:${n}`,
      `${kbps}k`,
      `-bufsize:v:${n}`,
      `${2 * kbps}k`,
    ]),
    ...["-c:v", "libx264", "-preset", "veryfast", "-crf", "23", "-profile:v", "high", "-flags:v", "+global_header"],
    ...["-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709", "-color_range", "tv"],
    ...timingOf(plan),
    ...soundOfRungs(plan.source),
    ...[...BARE, ...stopPastCap(work.limits), "-max_muxing_queue_size", "4096", "-f", "tee", files.join("|")],
  ]
  await ffmpeg(work, outputs, { onTime })
}

/** Each rung is scaled from the best, so that colours are converted once and on no more pixels than needed. */
function graphOf(plan: Plan, steps: Step[]): string {
  const branches = steps.map((step, n) => {
    if (n > 0) return `[copy${n}]scale=${step.width}:${step.height},setsar=1[rung${n}]`
    const filters = [...pacing(plan), ...toPlainPicture(plan.video, step), `split=${steps.length}`]
    const ends = steps.map((_, other) => (other === 0 ? "[rung0]" : `[copy${other}]`))
    return `[0:${plan.video.index}]${filters.join(",")}${ends.join("")}`
  })
  return branches.join(";")
}

function pacing({ source, video, remuxed }: Plan): string[] {
  if (remuxed) return []
  const missing = source.start + source.duration - video.timeline.end
  return [
    ...(isInterlaced(video) ? ["yadif"] : []),
    `fps=${frameRateOf(video)}:start_time=0:eof_action=pass`,
    ...(missing > 0.25 ? [`tpad=stop_mode=clone:stop_duration=${missing.toFixed(3)}`] : []),
  ]
}

/** Encoders place no keyframe of their own, so every rung is cut at the same instants. */
function timingOf({ source, video, remuxed }: Plan): string[] {
  const common = ["-fps_mode", "passthrough", "-forced-idr", "1", "-x264-params", "keyint=infinite:scenecut=0"]
  if (!remuxed) {
    const interval = Math.max(SEGMENT_SECONDS, Math.ceil(source.duration / MOST_FRAGMENTS))
    return [...common, "-force_key_frames:v", `expr:gte(t,n_forced*${interval})`]
  }
  // Without an edit list a file starts late by its depth of reordering, so that too must be the source's.
  const reordering =
    [
      ["-bf", "0"],
      ["-b-pyramid", "none"],
    ][video.has_b_frames] ?? []
  return [...common, "-force_key_frames:v", "source", "-enc_time_base:v", "1:90000", ...reordering]
}
