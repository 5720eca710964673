import { checkDuration } from "./caps.ts"
import { ffprobe, type Work } from "./run.ts"

/** A track as its packets show it, whatever the header claims. Times are in seconds. */
export class Timeline {
  start = Number.POSITIVE_INFINITY
  end = Number.NEGATIVE_INFINITY
  packets = 0
  bytes = 0
  keyframes = 0
  /** The longest stretch from a keyframe to the next, or to the end. */
  longestGroup = 0
  /** The longest stretch between two packets. */
  longestPause = 0
  /** Whether every packet is timed and shown, and needs nothing from before the last keyframe. */
  separable = true
  readonly #mayJump: boolean
  #shift = 0
  #previous: number | undefined
  #keyframe: number | undefined

  /** A broadcast's clock may be reset midway, which ffmpeg smooths over. */
  constructor(mayJump: boolean) {
    this.#mayJump = mayJump
  }

  get duration(): number {
    return Math.max(0, this.end - this.start)
  }

  add(packet: { pts?: number; dts?: number; duration: number; size: number; flags: string }): void {
    const stamp = packet.pts ?? packet.dts
    const next = Number.isFinite(this.end) ? this.end : 0
    if (this.#mayJump && stamp !== undefined && this.packets > 0 && Math.abs(stamp + this.#shift - next) > JUMP) {
      this.#shift = next - stamp
    }
    const time = stamp === undefined ? next : stamp + this.#shift
    const hidden = packet.flags.includes("D")
    if (packet.flags.includes("K")) {
      this.longestGroup = Math.max(this.longestGroup, time - (this.#keyframe ?? time))
      this.#keyframe = time
      this.keyframes++
    }
    if (hidden || packet.pts === undefined || this.#keyframe === undefined || time < this.#keyframe) {
      this.separable = false
    }
    if (hidden) return
    this.longestGroup = Math.max(this.longestGroup, time - (this.#keyframe ?? time))
    this.longestPause = Math.max(this.longestPause, time - (this.#previous ?? time))
    this.#previous = Math.max(time, this.#previous ?? time)
    this.start = Math.min(this.start, time)
    this.end = Math.max(this.end, time + packet.duration)
    this.packets++
    this.bytes += packet.size
  }
}

/** ffmpeg's own threshold for a discontinuity, in seconds. */
const JUMP = 10

/** Reads every packet without decoding, and stops as soon as a track passes the duration cap. */
export async function scanPackets(work: Work, timelines: Map<number, Timeline>): Promise<void> {
  const entries = "packet=stream_index,pts_time,dts_time,duration_time,size,flags"
  await ffprobe(work, ["-show_entries", entries, "-of", "csv"], (line) => {
    const [section, index, pts, dts, duration, size, flags = ""] = line.split(",")
    const timeline = section === "packet" ? timelines.get(Number(index)) : undefined
    if (!timeline) return
    timeline.add({ pts: known(pts), dts: known(dts), duration: known(duration) ?? 0, size: known(size) ?? 0, flags })
    checkDuration(timeline.duration, work.limits)
  })
}

function known(field?: string): number | undefined {
  return Number.isFinite(Number(field)) ? Number(field) : undefined
}
