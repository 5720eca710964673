import { createHash } from "node:crypto"
import { open } from "node:fs/promises"
import { hasStatus, SeedheadError } from "../../client/errors.ts"
import { sleep } from "../../client/retry.ts"
import type { UploadSource } from "../../client/source.ts"
import { type Call, Transport } from "../../client/transport.ts"
import type { JobFailure, JobOrder, JobProgress, JobResult } from "../../protocol/transcode.ts"

/** Less than a lease, after which the job is somebody else's. */
const OUTAGE_MS = 90_000
/** The reply to a last chunk waits this long for the whole to be verified. */
const VERIFY_MS = 240_000
const ASK_AGAIN_MS = 1000
const HEARTBEAT_MS = 10_000

export interface Output extends Pick<UploadSource, "size" | "read"> {
  sha256: string
  type: string
}

/** The server, as one run of one job sees it. */
export class ServerLink {
  readonly #transport = new Transport({ retryFor: OUTAGE_MS })
  readonly #revoked = new AbortController()
  readonly #base: string
  readonly #order: JobOrder

  constructor(server: string, order: JobOrder) {
    this.#base = `${server}/api/job`
    this.#order = order
  }

  /** Aborts when the server says that this run is over: cancelled, paused, deleted or given to another. */
  get revoked(): AbortSignal {
    return this.#revoked.signal
  }

  async download(path: string, signal: AbortSignal): Promise<void> {
    const { sha256, size } = this.#order.source
    await using file = await open(path, "w")
    let hash = createHash("sha256")
    let received = 0
    await this.#retrying(
      signal,
      async () => {
        const call = this.#signed({ signal, headers: received > 0 ? { Range: `bytes=${received}-` } : {} })
        await this.#transport.stream(`${this.#base}/source`, call, async ({ status }, body) => {
          if (status !== 206) [hash, received] = [createHash("sha256"), 0]
          for await (const piece of body) {
            const { bytesWritten } = await file.write(piece, 0, piece.length, received)
            if (bytesWritten < piece.length) throw new Error("The transcoder's disk is full")
            hash.update(piece)
            received += piece.length
          }
        })
        if (received < size) throw new SeedheadError("network", "The source broke off")
      },
      () => received,
    )
    if (hash.digest("hex") !== sha256) throw new Error("The source arrived damaged")
  }

  async upload(output: Output, signal: AbortSignal): Promise<void> {
    const { chunkSize } = this.#order
    for (let offset = 0; ; ) {
      const end = Math.min(offset + chunkSize, output.size)
      const status = await this.#retrying(signal, () => this.#sendChunk(output, offset, end, signal))
      if (status === 200) return
      if (status === 202) await sleep(ASK_AGAIN_MS, signal)
      else if (end < output.size) offset = end
      else throw new Error("The server lost part of an output")
    }
  }

  /** One try, since the next is never far off. */
  async heartbeat(progress: JobProgress, signal: AbortSignal): Promise<void> {
    const brief = AbortSignal.any([signal, AbortSignal.timeout(HEARTBEAT_MS)])
    await this.#heeding(this.#post("progress", progress, brief))
  }

  async sendResult(result: JobResult, signal: AbortSignal): Promise<void> {
    await this.#retrying(signal, () => this.#post("result", result, signal))
  }

  async sendFailure(failure: JobFailure, signal: AbortSignal): Promise<void> {
    await this.#retrying(signal, () => this.#post("failure", failure, signal))
  }

  async #sendChunk(output: Output, start: number, end: number, signal: AbortSignal): Promise<number> {
    const headers = {
      "Content-Type": "application/octet-stream",
      "X-SHA-256": output.sha256,
      "Upload-Type": output.type,
      "Upload-Length": String(output.size),
      "Upload-Offset": String(start),
    }
    const body = { content: output.read(start, end), size: end - start, onBytes: () => {} }
    const call = this.#signed({ method: "PATCH", headers, body, signal, grace: VERIFY_MS })
    return (await this.#transport.send(`${this.#base}/output`, call)).status
  }

  #post(route: string, content: object, signal: AbortSignal): Promise<unknown> {
    const headers = { "Content-Type": "application/json" }
    const call = this.#signed({ method: "POST", headers, body: JSON.stringify(content), signal })
    return this.#transport.send(`${this.#base}/${route}`, call)
  }

  #signed(call: Call): Call {
    return { ...call, headers: { ...call.headers, Authorization: `Bearer ${this.#order.token}` } }
  }

  #retrying<T>(signal: AbortSignal, attempt: () => Promise<T>, progress?: () => number): Promise<T> {
    return this.#heeding(this.#transport.retrying(this.#base, { signal, progress }, attempt))
  }

  async #heeding<T>(request: Promise<T>): Promise<T> {
    try {
      return await request
    } catch (error) {
      if (hasStatus(error, 401, 410)) this.#revoked.abort(error)
      throw error
    }
  }
}
