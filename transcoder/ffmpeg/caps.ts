import { HOUR, MINUTE } from "../../protocol/quantities.ts"
import type { MediaLimits } from "../../protocol/transcode.ts"
import { BadInput } from "../task.ts"

/** Encoders pad the end, so a recording of exactly the cap measures a little over it. */
const PADDING = 0.25

export function checkDuration(seconds: number, limits: MediaLimits): void {
  if (seconds <= limits.duration + PADDING) return
  throw new BadInput("too-large", `The recording is longer than the duration cap of ${spoken(limits.duration)}`)
}

/** Output options that stop just past the cap, for input that decodes to more than its timestamps say. */
export function stopPastCap(limits: MediaLimits): string[] {
  return ["-t", `${limits.duration + 1}`]
}

export function tooManyPixels({ pixels }: MediaLimits): BadInput {
  return new BadInput("too-large", `A frame is larger than the cap of ${pixels.toLocaleString("en-US")} pixels`)
}

/** Decoders count a frame with its alignment, so theirs is a little above the cap. */
export function decoderPixelCap({ pixels }: MediaLimits): number {
  return Math.ceil((Math.sqrt(pixels) + 128) ** 2)
}

function spoken(seconds: number): string {
  if (seconds % HOUR === 0) return `${seconds / HOUR} h`
  return seconds % MINUTE === 0 ? `${seconds / MINUTE} min` : `${seconds} s`
}
