import { type ChildProcess, spawn } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"

const BIN = join(import.meta.dirname, "../../cli/bin.js")

/** A program that a test watches and ends. */
export class Program {
  stdout = ""
  stderr = ""
  /** Its exit code. */
  readonly ended: Promise<number | null>
  readonly #child: ChildProcess

  constructor(command: string, args: string[], options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}) {
    this.#child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] })
    for (const name of ["stdout", "stderr"] as const) {
      this.#child[name]?.setEncoding("utf8").on("data", (text: string) => {
        this[name] += text
      })
    }
    this.ended = once(this.#child, "close").then(([code]) => code)
  }

  stop(): Promise<number | null> {
    this.#child.kill("SIGTERM")
    return this.ended
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop()
  }
}

export function seedhead(server: string, secretKey: Uint8Array, args: string[], cwd?: string): Program {
  const env = { ...process.env, SEEDHEAD_SERVER: server, NOSTR_SECRET_KEY: Buffer.from(secretKey).toString("hex") }
  return new Program(process.execPath, [BIN, ...args], { cwd, env })
}

/** On loopback, with no way to find a peer but those that `args` give. Later arguments win. */
export function aria2(folder: string, args: string[]): Program {
  const isolated = [
    "--no-conf",
    "--no-netrc",
    "--interface=127.0.0.1",
    "--disable-ipv6",
    "--enable-dht=false",
    "--enable-dht6=false",
    "--bt-enable-lpd=false",
    "--enable-peer-exchange=false",
    "--listen-port=20000-30000",
    "--dht-listen-port=20000-30000",
    `--dht-file-path=${join(folder, "dht.dat")}`,
  ]
  const bounded = ["--seed-time=0", "--stop=60", `--stop-with-process=${process.pid}`]
  return new Program("aria2c", [...isolated, ...bounded, `--dir=${folder}`, ...args], {
    env: { PATH: process.env.PATH },
  })
}

export async function seedsOf(server: string, infohash: string): Promise<number> {
  const response = await fetch(`${server}/scrape?info_hash=${infohash.replace(/../g, "%$&")}`)
  return Number(/8:completei(\d+)e/.exec(await response.text())?.[1])
}
