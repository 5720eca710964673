import { type ChildProcess, execFileSync } from "node:child_process"
import { once } from "node:events"
import { createInterface } from "node:readline"
import { CLEAN_ORDER_HEADER } from "../../protocol/transcode.ts"

export const LIMITS = { pixels: 1e7, duration: 3600, time: 100, disk: 1e9 }

/** The URL in the first line that a starting transcoder prints. */
export async function urlOf(child: ChildProcess, stream: "stdout" | "stderr") {
  const ended = once(child, "exit").then(([code]) => [`The transcoder exited with ${code}`])
  const [line] = await Promise.race([once(createInterface(child[stream]), "line"), ended])
  const url = /http:\/\/[\d.:]+/.exec(line)?.[0]
  if (!url) throw new Error(line)
  return url
}

export function postMedia(url: string, body: BodyInit, limits = {}, headers = {}) {
  const order = JSON.stringify({ limits: { ...LIMITS, ...limits }, maxSide: 100 })
  return fetch(`${url}/media`, { method: "POST", body, headers: { [CLEAN_ORDER_HEADER]: order, ...headers } })
}

/** The pids of the live processes whose command line holds every one of `words`. */
export function processesWith(...words: string[]) {
  const lines = execFileSync("ps", ["-A", "-ww", "-o", "pid=,args="], { encoding: "utf8" }).split("\n")
  return lines.filter((line) => words.every((word) => line.includes(word))).map((line) => Number.parseInt(line, 10))
}
