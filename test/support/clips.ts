import { execFile } from "node:child_process"
import { promisify } from "node:util"

export interface ClipOptions {
  size?: string
  seconds?: number
  rate?: number
  /** `false` makes a silent film. */
  audio?: boolean
  /** Output options, which override the defaults: H.264 with a keyframe a second, and stereo AAC. */
  args?: string[]
}

export async function ffmpeg(...args: string[]) {
  const { stdout } = await promisify(execFile)("ffmpeg", ["-v", "error", "-nostdin", "-y", ...args], {
    encoding: "buffer",
    maxBuffer: 1 << 28,
  })
  return stdout
}

/** Writes a moving test pattern with a tone, in the container that the path's extension names. Returns the path. */
export async function makeClip(path: string, options: ClipOptions = {}) {
  const { size = "320x180", seconds = 2, rate = 24, audio = true, args = [] } = options
  await ffmpeg(
    ...["-f", "lavfi", "-i", `testsrc2=size=${size}:rate=${rate}:duration=${seconds}`],
    ...(audio ? ["-f", "lavfi", "-i", `sine=frequency=440:sample_rate=48000:duration=${seconds}`] : []),
    ...["-c:v", "libx264", "-preset", "ultrafast", "-pix_fmt", "yuv420p", "-g", `${rate}`, "-c:a", "aac", "-ac", "2"],
    ...args,
    path,
  )
  return path
}
