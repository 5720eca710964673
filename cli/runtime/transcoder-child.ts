import { type ChildProcess, spawn } from "node:child_process"
import { randomBytes } from "node:crypto"
import { once } from "node:events"
import { mkdirSync } from "node:fs"
import { type AddressInfo, createServer } from "node:net"
import { join } from "node:path"

const LOOPBACK = "127.0.0.1"
const FIRST_DELAY_MS = 100
const LONGEST_DELAY_MS = 30_000

/** The service stops when the channel to this process closes, which is however this process ends. */
export function spawnTranscoder(packageRoot: string, env: NodeJS.ProcessEnv): ChildProcess {
  return spawn(process.execPath, [join(packageRoot, "dist/transcoder/main.js")], {
    env: { ...process.env, ...env },
    stdio: ["ignore", "inherit", "inherit", "ipc"],
    // A Ctrl-C that reached ffmpeg first would look like a fault of its input.
    detached: process.platform !== "win32",
  })
}

/** The transcoder beside a local server. Each must know the other's address, so its port is held until it starts. */
export class TranscoderChild {
  readonly #token = randomBytes(32).toString("hex")
  readonly #placeholder = createServer((socket) => socket.destroy())
  #port = 0
  #child: ChildProcess | undefined
  #exited: Promise<void> = Promise.resolve()
  #restart: NodeJS.Timeout | undefined
  #delay = FIRST_DELAY_MS
  #stopped = false

  static async reserve(): Promise<TranscoderChild> {
    const transcoder = new TranscoderChild()
    await once(transcoder.#placeholder.listen(0, LOOPBACK), "listening")
    transcoder.#port = (transcoder.#placeholder.address() as AddressInfo).port
    return transcoder
  }

  get settings(): Record<string, string> {
    return { TRANSCODER_URL: `http://${LOOPBACK}:${this.#port}`, TRANSCODER_TOKEN: this.#token }
  }

  get pid(): number | undefined {
    return this.#child?.pid
  }

  /** Resolves once it listens, or has failed to: the server is of use without it. */
  async start(packageRoot: string, server: string, data: string): Promise<void> {
    await once(this.#placeholder.close(), "close")
    // /tmp is often in memory, and too small for a film.
    const scratch = join(data, "scratch")
    mkdirSync(scratch, { recursive: true })
    const address = { HOST: LOOPBACK, PORT: String(this.#port), SEEDHEAD_SERVER: server }
    const env = { ...address, TRANSCODER_TOKEN: this.#token, TMPDIR: scratch, TEMP: scratch }
    await this.#run(() => spawnTranscoder(packageRoot, env))
  }

  async stop(): Promise<void> {
    this.#stopped = true
    clearTimeout(this.#restart)
    this.#placeholder.close()
    this.#child?.kill("SIGTERM")
    await this.#exited
  }

  async #run(launch: () => ChildProcess): Promise<void> {
    const child = launch()
    this.#child = child
    const ended = new Promise<string>((resolve) => {
      child.on("error", ({ message }) => resolve(message))
      child.once("exit", (code, signal) => resolve(signal ?? `code ${code}`))
    })
    this.#exited = ended.then((cause) => {
      if (this.#stopped) return
      console.error(JSON.stringify({ level: "error", event: "transcoder-exited", cause, restartInMs: this.#delay }))
      this.#restart = setTimeout(() => this.#run(launch), this.#delay)
      this.#delay = Math.min(2 * this.#delay, LONGEST_DELAY_MS)
    })
    const listening = new Promise((resolve) => child.once("message", resolve))
    if (await Promise.race([listening, this.#exited])) this.#delay = FIRST_DELAY_MS
  }
}
