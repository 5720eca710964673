import { spawn } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import type { Readable } from "node:stream"
import { text } from "node:stream/consumers"

const BIN = join(import.meta.dirname, "../cli/bin.js")
const REPORTER = new URL("report-peak.js", import.meta.url).href

export interface Run {
  /** The peak resident size in bytes, once it has ended. Rejects if it fails, other than by `kill`. */
  peak: Promise<number>
  kill(): void
}

/** Starts the real `seedhead` command. */
export function startCommand(args: string[], secretKey: string, signal: AbortSignal): Run {
  const child = spawn(process.execPath, ["--import", REPORTER, BIN, ...args], {
    env: { ...process.env, NOSTR_SECRET_KEY: secretKey },
    stdio: ["ignore", "ignore", "pipe", "pipe"],
    signal,
  })
  const [errors, peaks] = [2, 3].map((descriptor) => text(child.stdio[descriptor] as Readable))
  const peak = Promise.all([once(child, "close"), errors, peaks]).then(([[code, cause], message, lines]) => {
    if (code !== 0 && !child.killed) throw new Error(`seedhead ${args[0]} ended with ${code ?? cause}: ${message}`)
    const kibibytes = Number(lines?.trim().split("\n").at(-1))
    if (!kibibytes) throw new Error(`seedhead ${args[0]} did not report its memory`)
    return kibibytes * 1024
  })
  return { peak, kill: () => void child.kill("SIGKILL") }
}
