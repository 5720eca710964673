import type { Media } from "../protocol/media.ts"
import type { MediaLimits, Rung } from "../protocol/transcode.ts"

/**
 * A fault of the input, which another attempt would meet again. The message is for the user: it names the cause or
 * the cap, and holds no local path. Any other error is a passing fault.
 */
export class BadInput extends Error {
  readonly kind: "unsupported" | "too-large" | "corrupt"

  constructor(kind: BadInput["kind"], message: string) {
    super(message)
    this.kind = kind
  }
}

/** One file to work on, free of where it came from and where its results go. */
export interface Task {
  /** A local file. */
  input: string
  /** Scratch space, removed afterwards. */
  folder: string
  /** The runner enforces `time` and `disk` through `signal`; the work itself enforces `pixels` and `duration`. */
  limits: MediaLimits
  ladder: Rung[]
  signal: AbortSignal
  progress(fraction: number): void
  store(output: { path: string } | { bytes: Uint8Array }, type: string): Promise<{ sha256: string; size: number }>
  /** Shows an early result. The final one is what the work returns. */
  publish(media: Media): Promise<void>
}
