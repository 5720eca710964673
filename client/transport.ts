import { KiB } from "../protocol/quantities.ts"
import { messageOf } from "../protocol/refusal.ts"
import { errorOfReply, parseJson, SeedheadError } from "./errors.ts"
import { blobOf, CAN_STREAM, type Outgoing, type Payload, sendByXhr, streamed } from "./request-body.ts"
import { type RetryOptions, retry } from "./retry.ts"
import { Watchdog } from "./watchdog.ts"

export interface TransportOptions {
  fetch?: typeof fetch
  /** Milliseconds of failure, with no progress, after which a request is given up. */
  retryFor?: number
  /** Milliseconds in which no byte moves, after which a connection is dropped and tried again. */
  stallTimeout?: number
  onRetry?(error: SeedheadError, delay: number): void
}

export interface Call {
  method?: string
  headers?: HeadersInit
  body?: string | Payload
  signal?: AbortSignal
  /** Milliseconds of silence to allow on top of the stall timeout, for a server that has work to do first. */
  grace?: number
  /** A status beyond 2xx whose body is wanted. */
  alsoAccept?: number
}

export interface Reply {
  status: number
  headers: Headers
  /** The body as JSON; nothing when it is empty or something else. */
  json: unknown
}

export type Receiver<T> = (
  response: Pick<Response, "status" | "headers">,
  body: AsyncIterable<Uint8Array>,
) => Promise<T>

const RETRY_FOR = 120_000
/** An address that has never answered is more likely mistyped than restarting. */
const RETRY_STRANGER_FOR = 2000
const STALL_TIMEOUT = 60_000
/** What is assumed of a link whose progress cannot be seen, in bytes a millisecond. */
const SLOWEST_RATE = 8

/** HTTP that notices stalls, names its failures and knows how long to keep trying. */
export class Transport {
  readonly #options: TransportOptions
  readonly #answered = new Set<string>()

  constructor(options: TransportOptions = {}) {
    this.#options = options
  }

  retrying<T>(url: string, options: RetryOptions, attempt: (isRepeat: boolean) => Promise<T>): Promise<T> {
    const { retryFor, onRetry } = this.#options
    const { host } = new URL(url)
    const patience = (): number => retryFor ?? (this.#answered.has(host) ? RETRY_FOR : RETRY_STRANGER_FOR)
    return retry(attempt, { ...options, patience, onRetry })
  }

  /** One request, whose reply is read whole. */
  send(url: string, call: Call): Promise<Reply> {
    return this.stream(url, call, async ({ status, headers }, body) => ({
      status,
      headers,
      json: parseJson(await textOf(body, Infinity)),
    }))
  }

  /** One request. A 2xx reply goes to `receive`, and any other is thrown. */
  async stream<T>(url: string, call: Call, receive: Receiver<T>): Promise<T> {
    const { host } = new URL(url)
    const isBlind = typeof call.body === "object" && !CAN_STREAM && !this.#usesXhr
    const grace = (call.grace ?? 0) + (isBlind ? (call.body as Payload).size / SLOWEST_RATE : 0)
    const headers = new Headers(call.headers)
    const watchdog = new Watchdog(host, (this.#options.stallTimeout ?? STALL_TIMEOUT) + grace, call.signal)
    const fail = (error: unknown): never => {
      throw watchdog.signal.aborted ? watchdog.signal.reason : networkError(host, error)
    }
    try {
      const request = { method: call.method ?? "GET", headers, signal: watchdog.signal }
      const response = await this.#start(url, request, call.body, watchdog).catch(fail)
      this.#answered.add(host)
      const body = piecesOf(response, watchdog, fail)
      if (!response.ok && response.status !== call.alsoAccept)
        throw errorOfReply(response, await textOf(body, 64 * KiB))
      return await receive(response, body)
    } finally {
      watchdog.stop()
      // Ends what is left of either body; a connection whose exchange is complete stays open.
      watchdog.abort()
    }
  }

  get #usesXhr(): boolean {
    return !this.#options.fetch && typeof XMLHttpRequest !== "undefined"
  }

  async #start(url: string, request: Outgoing, body: Call["body"], watchdog: Watchdog): Promise<Response> {
    const send = this.#options.fetch ?? fetch
    if (typeof body !== "object") return send(url, { ...request, body })
    const onBytes = (total: number): void => {
      watchdog.feed()
      if (!watchdog.signal.aborted) body.onBytes(total)
    }
    const payload = { ...body, onBytes }
    if (this.#usesXhr) return sendByXhr(url, payload, request)
    if (!CAN_STREAM) return send(url, { ...request, body: await blobOf(payload) })
    const onUnreadable = (cause: unknown): void =>
      watchdog.abort(new SeedheadError("unreadable", messageOf(cause), { cause }))
    return send(url, streamed(payload, request, onUnreadable))
  }
}

async function* piecesOf(
  response: Response,
  watchdog: Watchdog,
  fail: (error: unknown) => never,
): AsyncGenerator<Uint8Array> {
  const reader = response.body?.getReader()
  while (reader) {
    watchdog.feed()
    const { done, value } = await reader.read().catch(fail)
    if (done) return
    yield value
  }
}

export async function textOf(body: AsyncIterable<Uint8Array>, limit: number): Promise<string> {
  const decoder = new TextDecoder()
  let text = ""
  for await (const piece of body) {
    text += decoder.decode(piece, { stream: true })
    if (text.length > limit) break
  }
  return text
}

/** Node's fetch says only "fetch failed" and keeps the reason in `cause`. */
function networkError(host: string, error: unknown): SeedheadError {
  const cause = (error as { cause?: { message?: string; code?: string; reason?: string } } | undefined)?.cause
  const reason = cause?.reason || cause?.message || cause?.code || messageOf(error)
  if (reason === "unexpected redirect") {
    return new SeedheadError("redirected", `${host} redirects uploads; use the address that it redirects to`)
  }
  return new SeedheadError("network", `Could not reach ${host}: ${reason}`, { cause: error })
}
