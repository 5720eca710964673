import { hash, timingSafeEqual } from "node:crypto"
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http"
import { text } from "node:stream/consumers"
import { finished } from "node:stream/promises"
import { parseJson } from "../client/errors.ts"
import { KiB } from "../protocol/quantities.ts"
import { messageOf, REFUSAL_STATUS, Refusal } from "../protocol/refusal.ts"
import { CLEAN_ORDER_HEADER, CleanOrder, JobOrder, type TranscoderHealth } from "../protocol/transcode.ts"
import { sendCleaned } from "./clean.ts"
import { checkFfmpeg } from "./ffmpeg/advice.ts"
import { runJob, type Shutdown } from "./job/run.ts"
import { log } from "./log.ts"
import { BadInput } from "./task.ts"

const BAD_INPUT_STATUS: Record<BadInput["kind"], number> = { "too-large": 413, unsupported: 415, corrupt: 422 }
const LONGEST_ORDER = 64 * KiB
const IDLE_MS = 5 * 60_000
const FAREWELL_MS = 3000

interface ServiceOptions {
  /** The origin of the server that the jobs come from. */
  server: string
  token?: string
}

function parseOrder<T>(schema: { safeParse(value: unknown): { data?: T } }, json: unknown): T {
  const { data } = schema.safeParse(parseJson(String(json)))
  if (!data) throw new Refusal("malformed", "The order is not one that this transcoder knows; run the server's version")
  return data
}

function statusOf(error: unknown): number {
  if (error instanceof BadInput) return BAD_INPUT_STATUS[error.kind]
  return error instanceof Refusal ? REFUSAL_STATUS[error.code] : 503
}

export class Service {
  readonly http: Server
  readonly #options: ServiceOptions
  readonly #jobs = new Map<string, Promise<void>>()
  readonly #requests = new Set<Promise<void>>()
  readonly #begun = new AbortController()
  readonly #due = new AbortController()
  readonly #shutdown: Shutdown = { begun: this.#begun.signal, due: this.#due.signal }

  constructor(options: ServiceOptions) {
    this.#options = options
    // An upload to /media comes at its sender's pace, so only silence ends it. The server's side closes idle
    // connections: were this side to, it could do so under a request that cannot be sent again.
    this.http = createServer({ requestTimeout: 0, keepAliveTimeout: IDLE_MS }, (request, response) => {
      const answered = this.#answer(request, response).finally(() => this.#requests.delete(answered))
      this.#requests.add(answered)
    }).setTimeout(IDLE_MS)
  }

  /** Hands every job back as a passing failure, so that it is tried again without waiting out its lease. */
  async stop(patience = FAREWELL_MS): Promise<void> {
    this.#begun.abort(new Refusal("unavailable", "The transcoder was stopped"))
    const timer = setTimeout(() => this.#due.abort(), patience)
    await Promise.all(this.#jobs.values())
    clearTimeout(timer)
    this.http.close().closeAllConnections()
    await Promise.all(this.#requests)
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      await this.#route(request, response)
    } catch (error) {
      const [status, message] = [statusOf(error), messageOf(error)]
      if (response.headersSent) return void response.destroy()
      if (status === 503) log("request-failed", { path: request.url, message })
      // A reply sent while the server is still sending would cost it the connection, and the user the reason.
      await finished(request.resume()).catch(() => response.destroy())
      response.writeHead(status, { "Content-Type": "text/plain; charset=utf-8" }).end(message)
    }
  }

  async #route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    this.#authorize(request)
    switch (`${request.method} ${request.url}`) {
      case "GET /health": {
        const health: TranscoderHealth = { advice: await checkFfmpeg(), jobs: [...this.#jobs.keys()] }
        return void response.setHeader("Content-Type", "application/json").end(JSON.stringify(health))
      }
      case "POST /jobs":
        if (Number(request.headers["content-length"]) > LONGEST_ORDER) throw new Refusal("too-large", "Not an order")
        await this.#accept(parseOrder(JobOrder, await text(request)))
        return void response.writeHead(202).end()
      case "POST /media": {
        const order = parseOrder(CleanOrder, request.headers[CLEAN_ORDER_HEADER.toLowerCase()])
        return sendCleaned(request, response, order, this.#shutdown.begun)
      }
      default:
        throw new Refusal("not-found", "The transcoder has GET /health, POST /jobs and POST /media")
    }
  }

  #authorize({ headers }: IncomingMessage): void {
    const { token } = this.#options
    const digest = (header = ""): Buffer => hash("sha256", header, "buffer")
    if (token && !timingSafeEqual(digest(headers.authorization), digest(`Bearer ${token}`))) {
      throw new Refusal("unauthorized", "TRANSCODER_TOKEN differs between the server and the transcoder")
    }
  }

  async #accept(order: JobOrder): Promise<void> {
    const advice = order.kind !== "picture" && (await checkFfmpeg())
    if (advice) throw new Refusal("unavailable", advice)
    this.#shutdown.begun.throwIfAborted()
    if (this.#jobs.has(order.lease)) return
    const run = runJob(this.#options.server, order, this.#shutdown).finally(() => this.#jobs.delete(order.lease))
    this.#jobs.set(order.lease, run)
  }
}
