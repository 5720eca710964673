import { type ChildProcess, spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { readBundle } from "../../cli/runtime/bundle.ts"

const ROOT = join(import.meta.dirname, "../..")

export interface Launch {
  settings?: Record<string, string>
  /** The working folder, where `.dev.vars` is read and `.data` is kept. A temporary one unless given. */
  folder?: string
  /** More arguments for `seedhead serve`. */
  args?: string[]
}

/** The real `seedhead serve`, in a process group of its own. It stops by itself if this process dies. */
export class LocalServer {
  url = ""
  /** Of the transcoder that the last start began with; one that replaces it has another. */
  transcoderPid: number | undefined
  /** Everything printed since the last start. */
  output = ""
  readonly folder: string
  readonly #launch: Launch
  #child: ChildProcess | undefined
  #closed: Promise<unknown> = Promise.resolve()

  private constructor(launch: Launch) {
    this.#launch = launch
    this.folder = launch.folder ?? mkdtempSync(join(tmpdir(), "seedhead-"))
  }

  /** Resolves once it serves; rejects with its exit code and output if it ends first. */
  static async start(launch: Launch = {}): Promise<LocalServer> {
    const server = new LocalServer(launch)
    try {
      await server.#spawn("0")
    } catch (error) {
      await server.dispose()
      throw error
    }
    return server
  }

  get data(): string {
    return join(this.folder, ".data")
  }

  get pid(): number {
    if (this.#child?.pid === undefined) throw new Error("The server was never started")
    return this.#child.pid
  }

  /** Signals the whole group, as a terminal does on Ctrl-C, and gives the exit code. */
  async stop(signal: NodeJS.Signals = "SIGINT"): Promise<number | null> {
    if (this.#child?.exitCode === null && this.#child.signalCode === null) process.kill(-this.pid, signal)
    await this.#closed
    return this.#child?.exitCode ?? null
  }

  async kill(): Promise<void> {
    await this.stop("SIGKILL")
  }

  /** Starts again on the same port and data, stopping first if need be. */
  async restart(): Promise<void> {
    await this.stop()
    await this.#spawn(new URL(this.url).port)
  }

  /** Stops, and removes the folder if it was a temporary one. */
  async dispose(): Promise<void> {
    await this.stop()
    if (!this.#launch.folder) rmSync(this.folder, { recursive: true, force: true })
  }

  async #spawn(port: string): Promise<void> {
    const { settings, args = [] } = this.#launch
    // Settings in the developer's own shell must not reach the server.
    const { settingNames } = await readBundle(ROOT)
    const inherited = Object.entries(process.env).filter(([name]) => !settingNames.includes(name))
    const child = spawn(process.execPath, [join(ROOT, "cli/bin.js"), "serve", "--json", "--port", port, ...args], {
      cwd: this.folder,
      env: { ...Object.fromEntries(inherited), ...settings },
      detached: true,
      stdio: ["ignore", "pipe", "pipe", "ipc"],
    })
    this.#child = child
    this.#closed = once(child, "close")
    this.output = ""
    const started = await new Promise<{ url: string; transcoderPid?: number }>((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr]) {
        stream?.setEncoding("utf8").on("data", (text: string) => {
          this.output += text
          const line = /^\{"url":.*\}$/m.exec(text)
          if (line) resolve(JSON.parse(line[0]))
        })
      }
      child.once("close", (code) => reject(new Error(`seedhead serve exited with ${code}: ${this.output}`)))
    })
    this.url = started.url
    this.transcoderPid = started.transcoderPid
  }
}
