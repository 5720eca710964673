import type { Step } from "../../protocol/ladder.ts"
import { ratio, type Source, shownSize, type Track } from "../ffmpeg/probe.ts"
import { isHdr, isInterlaced, MAX_FRAME_RATE, measuredRate } from "./filters.ts"

const PROFILES = ["Constrained Baseline", "Baseline", "Main", "High"]
const HIGHEST_LEVEL = 52
/** x264's default of 250 frames, at 24 a second. */
const LONGEST_GROUP = 10.5
/** An MP4's index counts its fragments in 16 bits. */
export const MOST_FRAGMENTS = 60_000
/** An encoder that was given the cap itself ends up a little over it. */
const OVERSHOOT = 1.1

/** Whether the source's own frames can be this rung. */
export function canRemux(source: Source, video: Track, step: Step): boolean {
  return playsEverywhere(video) && fits(video, step) && cutsIntoSegments(video) && spansSource(source, video)
}

/** A track that starts late or ends early has to be padded, or players stall where it is missing. */
export function spansSource({ format, start, duration }: Source, { timeline }: Track): boolean {
  // Elsewhere the codec's set-up travels among the packets, too late for a header that is written first.
  const described = format === "mov" || format === "matroska"
  return (
    described && timeline.start - start < 0.1 && start + duration - timeline.end < 0.5 && timeline.longestPause < 1.1
  )
}

function playsEverywhere(video: Track): boolean {
  return (
    video.codec_name === "h264" &&
    video.codec_tag_string !== "avc3" &&
    PROFILES.includes(video.profile) &&
    video.level <= HIGHEST_LEVEL &&
    video.pix_fmt === "yuv420p" &&
    !isHdr(video) &&
    !isInterlaced(video) &&
    // Media Source Extensions ignore the display matrix.
    video.side_data_list.every(({ rotation }) => rotation === undefined) &&
    measuredRate(video) <= MAX_FRAME_RATE + 1 &&
    ratio(video.r_frame_rate) <= 2 * MAX_FRAME_RATE
  )
}

function fits(video: Track, { width, height, kbps }: Step): boolean {
  const { bytes, duration } = video.timeline
  return (
    [video, shownSize(video)].every((size) => size.width === width && size.height === height) &&
    8 * bytes <= OVERSHOOT * 1000 * kbps * duration
  )
}

function cutsIntoSegments({ timeline }: Track): boolean {
  const { separable, longestGroup, keyframes, duration } = timeline
  return separable && longestGroup <= LONGEST_GROUP && keyframes <= Math.min(MOST_FRAGMENTS, 2 * duration + 2)
}
