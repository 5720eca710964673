import type { Size } from "../../protocol/ladder.ts"
import { ratio, type Stream, type Track } from "../ffmpeg/probe.ts"

export const MAX_FRAME_RATE = 60
/** For a recording whose frames come when the screen changes. */
const USUAL_FRAME_RATE = 30

const MATRICES: Record<string, string> = {
  bt709: "bt709",
  bt470bg: "bt601",
  smpte170m: "bt601",
  smpte240m: "smpte240m",
  bt2020nc: "bt2020",
}

export function isHdr({ color_transfer }: Stream): boolean {
  return color_transfer === "smpte2084" || color_transfer === "arib-std-b67"
}

export function isInterlaced({ field_order }: Stream): boolean {
  return /^[tb]{2}$/.test(field_order)
}

export function measuredRate({ timeline }: Track): number {
  return timeline.duration > 0 ? timeline.packets / timeline.duration : USUAL_FRAME_RATE
}

/** A steady rate for the encoded rungs. The header's is believed only when the packets bear it out. */
export function frameRateOf(video: Track): number {
  const claimed = ratio(video.r_frame_rate)
  const measured = measuredRate(video)
  const steady = claimed >= 1 && Math.abs(claimed - measured) <= 0.1 * claimed
  if (!steady) return measured > 1.2 * USUAL_FRAME_RATE ? MAX_FRAME_RATE : USUAL_FRAME_RATE
  // Keeping every nth frame leaves motion even.
  return Math.min(MAX_FRAME_RATE, claimed / Math.ceil(claimed / (MAX_FRAME_RATE + 1)))
}

/** Filters that turn any frames, which ffmpeg has already set upright, into square-pixel 8-bit 4:2:0 BT.709. */
export function toPlainPicture(stream: Stream, { width, height }: Size): string[] {
  const scale = `scale=${width}:${height}`
  const colour = isHdr(stream)
    ? [scale, ...toneMap(stream)]
    : [`${scale}:in_color_matrix=${matrixOf(stream)}:out_color_matrix=bt709:out_range=tv`]
  return [...colour, "format=yuv420p", "setsar=1", "sidedata=mode=delete"]
}

/** 203 nits is reference white (ITU-R BT.2408); `mobius` leaves what is well below it alone and rolls off the rest. */
function toneMap({ color_transfer, color_space, color_primaries }: Stream): string[] {
  const [matrix, primaries] = [color_space || "bt2020nc", color_primaries || "bt2020"]
  return [
    `setparams=color_trc=${color_transfer}:colorspace=${matrix}:color_primaries=${primaries}`,
    "zscale=t=linear:npl=203",
    "format=gbrpf32le",
    "zscale=p=bt709",
    "tonemap=mobius:desat=0:peak=5",
    "zscale=t=bt709:m=bt709:r=tv",
  ]
}

/** Players take an untagged picture for BT.709 from 720 lines up. */
function matrixOf({ color_space, width, height }: Stream): string {
  return MATRICES[color_space] ?? (Math.min(width, height) >= 720 ? "bt709" : "bt601")
}
