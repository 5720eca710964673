import type { Source, Track } from "../ffmpeg/probe.ts"
import { spansSource } from "./remux.ts"

const SAMPLE_RATES = [44_100, 48_000]
/** Above this a copy would weigh too much on the lowest rung. */
const HIGHEST_COPIED_BITRATE = 200_000

export function isPlainAac({ codec_name, profile, channels }: Track): boolean {
  return codec_name === "aac" && profile === "LC" && channels <= 2
}

/** Output options for stereo AAC-LC. Gaps are filled with silence, which keeps the sound in step. */
export function encodeSound(sound: Track, kbps: number, filters: string[] = []): string[] {
  const rate = SAMPLE_RATES.includes(sound.sample_rate) ? sound.sample_rate : 48_000
  return [
    ...["-map", `0:${sound.index}`, "-af", [`aresample=${rate}:async=1:first_pts=0`, ...filters].join(",")],
    ...["-c:a", "aac", "-b:a", `${kbps}k`, "-ac", "2", "-flags:a", "+bitexact+global_header"],
  ]
}

/** Output options for the sound of every rung. It is the same in all, so that a switch cannot be heard. */
export function soundOfRungs(source: Source): string[] {
  const [sound] = source.sounds
  if (!sound) return []
  const { bytes, duration, longestPause } = sound.timeline
  const copyable =
    isPlainAac(sound) &&
    SAMPLE_RATES.includes(sound.sample_rate) &&
    8 * bytes <= HIGHEST_COPIED_BITRATE * duration &&
    longestPause < 0.05 &&
    spansSource(source, sound)
  if (copyable) return ["-map", `0:${sound.index}`, "-c:a", "copy"]
  return encodeSound(sound, 128, [`apad=whole_dur=${source.duration}`])
}
