import { mkdtemp, readdir, rm, stat } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { sleep } from "../client/retry.ts"
import { formatSize } from "../protocol/quantities.ts"
import { messageOf } from "../protocol/refusal.ts"
import type { MediaLimits } from "../protocol/transcode.ts"
import { log } from "./log.ts"
import { BadInput } from "./task.ts"

const PREFIX = "seedhead-transcoder-"
const CHECK_MS = 250
const LONGEST_TIMER_MS = 2 ** 31 - 1

export interface Scratch {
  /** Where the file to work on goes. */
  input: string
  folder: string
  signal: AbortSignal
}

export function overDisk({ disk }: MediaLimits): BadInput {
  return new BadInput("too-large", `Processing needs more than the ${formatSize(disk)} of MAX_TRANSCODE_DISK`)
}

function overTime({ time }: MediaLimits): BadInput {
  return new BadInput("too-large", `Processing took longer than the ${time} s that it may take (MAX_TRANSCODE_TIME)`)
}

/** Files come and go while they are counted. */
async function bytesIn(folder: string): Promise<number> {
  const names = await readdir(folder, { recursive: true }).catch(() => [])
  const entries = await Promise.all(names.map((name) => stat(join(folder, name)).catch(() => undefined)))
  return entries.reduce((total, entry) => total + (entry?.isFile() ? entry.size : 0), 0)
}

/** Runs `work` until `limit` throws. Work that is cut short fails with the reason for that, not with its effect. */
async function within<T>(
  limit: (signal: AbortSignal) => Promise<never>,
  caller: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const own = new AbortController()
  const signal = AbortSignal.any([caller, own.signal])
  limit(signal).catch((reason) => own.abort(reason))
  try {
    return await work(signal)
  } catch (error) {
    throw signal.aborted ? signal.reason : error
  } finally {
    own.abort()
  }
}

export function timed<T>(
  limits: MediaLimits,
  caller: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const limit = async (signal: AbortSignal): Promise<never> => {
    await sleep(Math.min(limits.time * 1000, LONGEST_TIMER_MS), signal)
    throw overTime(limits)
  }
  return within(limit, caller, work)
}

function remove(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 5 }).catch((error) =>
    log("scratch-not-removed", { message: messageOf(error) }),
  )
}

/** Runs `work` in a folder of its own, which may not outgrow `limits.disk`. */
export async function inScratch<T>(
  limits: MediaLimits,
  caller: AbortSignal,
  work: (scratch: Scratch) => Promise<T>,
): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), `${PREFIX}${process.pid}-`))
  const limit = async (signal: AbortSignal): Promise<never> => {
    while ((await bytesIn(folder)) <= limits.disk) await sleep(CHECK_MS, signal)
    throw overDisk(limits)
  }
  try {
    return await within(limit, caller, (signal) => work({ input: join(folder, "source"), folder, signal }))
  } finally {
    await remove(folder)
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM"
  }
}

/** Removes what killed transcoders left. It runs before any work, as in a container each start has the same pid. */
export async function clearStaleScratch(): Promise<void> {
  for (const name of await readdir(tmpdir())) {
    const pid = name.startsWith(PREFIX) && Number.parseInt(name.slice(PREFIX.length), 10)
    if (pid && (pid === process.pid || !isRunning(pid))) await remove(join(tmpdir(), name))
  }
}
