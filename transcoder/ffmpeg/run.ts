import { spawn } from "node:child_process"
import { resolve } from "node:path"
import { createInterface } from "node:readline"
import { BadInput, type Task } from "../task.ts"
import { checkDuration, decoderPixelCap, tooManyPixels } from "./caps.ts"

export type Work = Pick<Task, "input" | "folder" | "limits" | "signal">

/** Containers that hold their own media. Playlists, concat lists and image sequences name other files, so are out. */
const FORMATS =
  "mov,matroska,avi,mpegts,mpeg,flv,asf,ogg,mxf,dv,ivf,gif,mp3,aac,flac,wav,w64,aiff,caf,amr,ac3,eac3,wv,ape"

/** Output options: no tags, chapters, dates or random identifiers. */
export const BARE = ["-map_metadata", "-1", "-map_chapters", "-1", "-fflags", "+bitexact"]

const HOST_FAULT =
  /No space left|quota exceeded|Cannot allocate memory|Resource temporarily|Too many open|Permission denied|No such file or|Input\/output error|Unknown encoder|No such filter|Unrecognized option|error while loading shared/i
/** What ffmpeg exits with when it was told to stop. */
const INTERRUPTED = 255
const LINES_KEPT = 20

interface RunOptions {
  /** Input options. */
  before?: string[]
  /** Told how many seconds of output exist. */
  onTime?(seconds: number): void
}

/** Runs ffmpeg on the work's input. Output names are relative to the work's folder. */
export async function ffmpeg(work: Work, outputs: string[], { before = [], onTime }: RunOptions = {}): Promise<void> {
  const args = ["-nostdin", "-y", "-progress", "pipe:1", ...before, ...inputOf(work), ...outputs]
  await run("ffmpeg", args, work, (line) => {
    const microseconds = /^out_time_us=(\d+)/.exec(line)?.[1]
    if (!microseconds) return
    checkDuration(Number(microseconds) / 1e6, work.limits)
    onTime?.(Number(microseconds) / 1e6)
  })
}

/** If `onLine` throws, ffprobe is stopped and that is the failure. */
export async function ffprobe(work: Work, args: string[], onLine: (line: string) => void): Promise<void> {
  await run("ffprobe", [...args, ...inputOf(work)], work, onLine)
}

function inputOf({ input, limits }: Work): string[] {
  return [
    ...["-protocol_whitelist", "file", "-format_whitelist", FORMATS],
    ...["-max_pixels", `${decoderPixelCap(limits)}`, "-i", `file:${resolve(input)}`],
  ]
}

async function run(tool: string, args: string[], work: Work, onLine: (line: string) => void): Promise<void> {
  work.signal.throwIfAborted()
  const child = spawn(tool, ["-v", "error", ...args], { cwd: work.folder, stdio: ["ignore", "pipe", "pipe"] })
  const log: string[] = []
  let failure: unknown
  const stop = (reason: unknown): void => {
    failure ??= reason
    child.kill("SIGKILL")
  }
  const abort = (): void => stop(work.signal.reason)
  work.signal.addEventListener("abort", abort)
  child.on("error", (cause) => stop(new Error(`${tool} could not be started`, { cause })))
  createInterface(child.stdout).on("line", (line) => {
    try {
      onLine(line)
    } catch (error) {
      stop(error)
    }
  })
  createInterface(child.stderr).on("line", (line) => {
    // A decoder only skips such a frame, and a stream may change its size at any point.
    if (line.includes("exceeds specified max pixel count")) stop(tooManyPixels(work.limits))
    if (log.push(line) > LINES_KEPT) log.shift()
  })
  // Settling only once the process is gone lets the caller remove the folder.
  const code = await new Promise<number | null>((done) => child.on("close", done))
  work.signal.removeEventListener("abort", abort)
  if (failure !== undefined) throw failure
  if (code !== 0) throw diagnose(tool, code, log, work)
}

function diagnose(tool: string, code: number | null, log: string[], work: Work): Error {
  const lines = log.map((line) => readable(line, work)).filter((line) => line && !line.startsWith("Last message"))
  const hostFault = lines.find((line) => HOST_FAULT.test(line))
  if (hostFault) return new Error(`${tool} failed: ${hostFault}`)
  if (code === null || code === INTERRUPTED) return new Error(`${tool} was stopped before it finished`)
  if (lines.some((line) => line.includes("not on whitelist"))) {
    return new BadInput("unsupported", "The file is not in a supported video or sound format")
  }
  const cause = (lines[0] ?? `${tool} exited with ${code}`).slice(0, 200)
  return new BadInput("corrupt", `The file is damaged, or is not video or sound: ${cause}`)
}

function readable(line: string, { input, folder }: Work): string {
  return line
    .replace(/\[[^\]]* @ \w+\] /g, "")
    .replaceAll(`file:${resolve(input)}: `, "")
    .replaceAll(resolve(input), "input")
    .replaceAll(resolve(folder), ".")
    .trim()
}
