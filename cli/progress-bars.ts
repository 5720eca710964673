import type { Progress } from "../client/index.ts"
import { formatSize } from "../protocol/quantities.ts"

/** Work on the server, which is not counted in bytes. */
export interface JobPhase {
  phase: "queued" | "paused" | "processing"
  share: number
  /** Seconds left. */
  eta: number | null
}

export interface Bar {
  update(progress: Progress | JobPhase): void
  close(): void
}

type Terminal = Pick<NodeJS.WriteStream, "isTTY" | "columns" | "write">

interface Row {
  label: string
  progress: Progress | JobPhase
  /** Where this phase was first seen, so that bytes of an earlier run do not count towards the speed. */
  from: { time: number; loaded: number }
}

const FRAME = 100
const WIDTH = 20
const MAX_ROWS = 8

/** One line for each transfer under way. Nothing is drawn unless `terminal` is one. */
export class ProgressBars {
  readonly #terminal: Terminal
  readonly #rows = new Map<symbol, Row>()
  #drawn = 0
  #drawnAt = 0

  constructor(terminal: Terminal) {
    this.#terminal = terminal
  }

  add(label: string): Bar {
    const id = Symbol()
    return {
      update: (progress) => {
        if (!this.#terminal.isTTY || process.env.TERM === "dumb") return
        const time = Date.now()
        const row = this.#rows.get(id)
        const loaded = "loaded" in progress ? progress.loaded : 0
        const from = row?.progress.phase === progress.phase ? row.from : { time, loaded }
        this.#rows.set(id, { label, progress, from })
        if (time - this.#drawnAt >= FRAME) this.#draw()
      },
      close: () => {
        if (this.#rows.delete(id)) this.#draw()
      },
    }
  }

  /** Makes room for a line of other output. The next update draws the bars again below it. */
  clear(): void {
    if (this.#drawn > 0) this.#terminal.write(`\x1b[${this.#drawn}F\x1b[J`)
    this.#drawn = 0
  }

  #draw(): void {
    const lines = [...this.#rows.values()].slice(0, MAX_ROWS).map((row) => lineOf(row, this.#terminal.columns || 80))
    this.clear()
    // Wrapping is off meanwhile: a name in wide characters would take two rows and spoil the count.
    if (lines.length > 0) this.#terminal.write(`\x1b[?7l${lines.join("\n")}\x1b[?7h\n`)
    this.#drawn = lines.length
    this.#drawnAt = Date.now()
  }
}

function barOf(share: number): string {
  return `${"█".repeat(Math.round(share * WIDTH)).padEnd(WIDTH, "░")} ${Math.floor(share * 100)}%`
}

export function jobFigures({ phase, share, eta }: JobPhase): string {
  if (phase !== "processing") return phase
  return `${phase} ${barOf(share)}${eta === null ? "" : ` ${clockOf(eta)} left`}`
}

function transferFigures({ phase, loaded, total }: Progress, from: Row["from"]): string {
  const parts = [
    phase,
    total > 0 ? `${barOf(Math.min(loaded / total, 1))} of ${formatSize(total)}` : formatSize(loaded),
  ]
  const seconds = (Date.now() - from.time) / 1000
  const speed = (loaded - from.loaded) / seconds
  if (seconds >= 0.5 && speed > 0) {
    parts.push(`${formatSize(speed)}/s`)
    if (total > loaded) parts.push(clockOf((total - loaded) / speed))
  }
  return parts.join(" ")
}

function lineOf({ label, progress, from }: Row, columns: number): string {
  const figures = "loaded" in progress ? transferFigures(progress, from) : jobFigures(progress)
  const room = Math.max(columns - figures.length - 2, 8)
  const name = [...label]
  return `${name.length > room ? `…${name.slice(1 - room).join("")}` : label} ${figures}`
}

function clockOf(seconds: number): string {
  const whole = Math.ceil(seconds)
  if (whole >= 3600) return `${Math.floor(whole / 3600)}h${String(Math.floor(whole / 60) % 60).padStart(2, "0")}`
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`
}
