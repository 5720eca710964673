import type { UploadStatus } from "../protocol/api.ts"
import type { BlobDescriptor } from "../protocol/blossom.ts"
import { REFUSAL_STATUS, type RefusalCode } from "../protocol/refusal.ts"
import { readDescriptor } from "./blob-descriptor.ts"
import type { Connection } from "./connection.ts"
import { hasStatus, SeedheadError } from "./errors.ts"
import { inParallel } from "./parallel.ts"
import { sleep } from "./retry.ts"
import { covers, lengthOf, merged, missingSpans, type Span } from "./spans.ts"
import { preflight, type UploadJob } from "./upload-job.ts"

interface Plan {
  chunkSize: number
  concurrency: number
}

/** Passes over the missing chunks, after which a server that keeps losing them is given up on. */
const MAX_PASSES = 4
const LONGEST_POLL_DELAY = 2000

/** `PATCH /upload`. The server's record of what it holds is the only state, so any client can resume any upload. */
export class ChunkedUpload {
  readonly #connection: Connection
  readonly #job: UploadJob
  readonly #plan: Plan
  readonly #inFlight = new Map<Span, number>()
  #held: Span[] = []

  constructor(connection: Connection, job: UploadJob, plan: Plan) {
    this.#connection = connection
    this.#job = job
    this.#plan = plan
  }

  async run(): Promise<BlobDescriptor> {
    const { source, signal } = this.#job
    let status = await this.#settledStatus()
    // An earlier failure is not this upload's: a new chunk starts afresh.
    if (status?.state === "failed") status = undefined
    if (!status) await preflight(this.#connection, this.#job, { inChunks: true })
    for (let pass = 0; ; pass++) {
      const finished = this.#resultOf(status)
      if (finished) return finished
      if (pass === MAX_PASSES) {
        throw new SeedheadError("incomplete", `${this.#connection.server} took every chunk but never finished the blob`)
      }
      this.#held = merged(status?.received ?? [])
      this.#report()
      const missing = missingSpans(this.#held, source.size, this.#plan.chunkSize)
      if (missing.length === 0) await sleep(LONGEST_POLL_DELAY, signal)
      const limit = this.#plan.concurrency
      const blob = await inParallel(missing, { limit, signal }, (span, stop) => this.#deliver(span, stop))
      if (blob) return blob
      status = await this.#settledStatus()
    }
  }

  #deliver(span: Span, signal: AbortSignal): Promise<BlobDescriptor | undefined> {
    return this.#connection.retrying({ signal, progress: () => lengthOf(this.#held) }, async (isRepeat) => {
      // The chunk may have arrived and only its reply been lost.
      const status = isRepeat ? await this.#status(signal) : undefined
      const arrived = status && (status.state !== "receiving" || covers(status.received, span))
      const blob = arrived ? this.#resultOf(status) : await this.#send(span, signal)
      this.#held = merged([...this.#held, span])
      this.#report()
      return blob
    })
  }

  async #send(span: Span, signal: AbortSignal): Promise<BlobDescriptor | undefined> {
    const { source, sha256, type, authorize } = this.#job
    const [start, end] = span
    const headers = {
      ...this.#job.headers,
      "Content-Type": "application/octet-stream",
      "Upload-Type": type,
      "Upload-Length": String(source.size),
      "Upload-Offset": String(start),
    }
    const onBytes = (sent: number): void => {
      this.#inFlight.set(span, sent)
      this.#report()
    }
    const body = { content: source.read(start, end), size: end - start, onBytes }
    try {
      const { status, json } = await this.#connection.send("/upload", {
        method: "PATCH",
        headers,
        body,
        signal,
        authorize,
      })
      return status === 202 || json === undefined ? undefined : readDescriptor(json, this.#connection.server, sha256)
    } finally {
      this.#inFlight.delete(span)
    }
  }

  /** The status once the server is not verifying. */
  async #settledStatus(): Promise<UploadStatus | undefined> {
    const { signal, source, onProgress } = this.#job
    for (let delay = 100; ; delay = Math.min(delay * 1.5, LONGEST_POLL_DELAY)) {
      const status = await this.#connection.retrying({ signal }, () => this.#status(signal))
      if (status?.state !== "verifying") return status
      onProgress?.({ phase: "verifying", loaded: source.size, total: source.size })
      await sleep(delay, signal)
    }
  }

  /** Nothing when there is no such upload, or when the server takes chunks but has no route to tell of them. */
  async #status(signal: AbortSignal | undefined): Promise<UploadStatus | undefined> {
    const { sha256, authorize } = this.#job
    try {
      const { json } = await this.#connection.send(`/api/uploads/${sha256}`, { signal, authorize })
      const status = json as UploadStatus | undefined
      return Array.isArray(status?.received) ? status : undefined
    } catch (error) {
      if (hasStatus(error, 400, 401, 403, 404, 405, 501)) return undefined
      throw error
    }
  }

  #resultOf(status: UploadStatus | undefined): BlobDescriptor | undefined {
    if (status?.state === "failed") {
      const { code = "refused", message = "The upload failed" } = status.error ?? {}
      throw new SeedheadError(code, message, { status: REFUSAL_STATUS[code as RefusalCode] })
    }
    return status?.state === "done" ? readDescriptor(status.blob, this.#connection.server, this.#job.sha256) : undefined
  }

  #report(): void {
    const loaded = [...this.#inFlight.values()].reduce((sum, sent) => sum + sent, lengthOf(this.#held))
    this.#job.onProgress?.({ phase: "uploading", loaded, total: this.#job.source.size })
  }
}
