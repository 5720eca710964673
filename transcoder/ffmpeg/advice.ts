import { execFile } from "node:child_process"
import { promisify } from "node:util"

const INSTALL: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "`brew install ffmpeg`",
  win32: "`winget install Gyan.FFmpeg`",
  linux: "`sudo apt-get install ffmpeg`, or your system's equivalent",
}

let check: Promise<string | undefined> | undefined

/** A good answer is kept. A bad one is asked for again, so that installing ffmpeg takes no restart. */
export function checkFfmpeg(): Promise<string | undefined> {
  check ??= ffmpegAdvice().then((advice) => {
    if (advice) check = undefined
    return advice
  })
  return check
}

/** What is wrong with this host's ffmpeg and how to mend it; undefined when nothing is. */
async function ffmpegAdvice(): Promise<string | undefined> {
  const [help, probe] = await Promise.all([outputOf("ffmpeg", "-h", "full"), outputOf("ffprobe", "-version")])
  const fault = faultIn(help, probe)
  const how = INSTALL[process.platform] ?? "your system's package manager"
  return fault && `${fault}. Video and sound need ffmpeg 5.1 or later: install it with ${how}`
}

/** Asks for features, since builds from source have no version to compare. */
function faultIn(help?: string, probe?: string): string | undefined {
  if (help === undefined) return "There is no working ffmpeg on PATH"
  if (probe === undefined) return "There is no working ffprobe on PATH"
  if (!help.includes("-fps_mode")) return "The ffmpeg on PATH is too old"
  if (!help.includes("libx264")) return "The ffmpeg on PATH was built without libx264"
  if (!help.includes("zscale")) return "The ffmpeg on PATH was built without libzimg, which HDR video needs"
  return undefined
}

async function outputOf(tool: string, ...args: string[]): Promise<string | undefined> {
  return promisify(execFile)(tool, args, { maxBuffer: 1 << 24, timeout: 30_000 }).then(
    ({ stdout }) => stdout,
    () => undefined,
  )
}
