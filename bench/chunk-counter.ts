import { EventEmitter, once } from "node:events"
import { createServer, type IncomingMessage, request, type ServerResponse } from "node:http"
import type { AddressInfo } from "node:net"

type Span = { start: number; end: number }

/** A loopback proxy that keeps account of one chunked upload. A chunk is finished once the server has accepted it. */
export class ChunkCounter {
  /** Bytes of chunks that passed through, finished or not. */
  sent = 0
  /** Chunks that began after some of their bytes were finished. */
  readonly repeated: Span[] = []
  readonly #finished: Span[] = []
  readonly #events = new EventEmitter()
  readonly #server = createServer({ requestTimeout: 0 }, (incoming, outgoing) => this.#forward(incoming, outgoing))
  readonly #upstream: URL

  private constructor(upstream: string) {
    this.#upstream = new URL(upstream)
  }

  static async start(upstream: string): Promise<ChunkCounter> {
    const counter = new ChunkCounter(upstream)
    await once(counter.#server.listen(0, "127.0.0.1"), "listening")
    return counter
  }

  get url(): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`
  }

  get finished(): number {
    return this.#finished.reduce((sum, { start, end }) => sum + end - start, 0)
  }

  /** Resolves in the middle of a chunk, once so many bytes are finished. */
  async passes(bytes: number): Promise<void> {
    do await once(this.#events, "data")
    while (this.finished < bytes)
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#server.close().closeAllConnections()
    await once(this.#server, "close")
  }

  #forward(incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { method, url: path, headers } = incoming
    // The Host header passes unchanged, so that tokens and URLs name this proxy.
    const onward = request(this.#upstream, { method, path, headers, agent: false })
    // A death on either side reaches the other as a broken connection, as it would with no proxy.
    onward.on("error", () => outgoing.destroy())
    outgoing.on("close", () => onward.destroy())
    onward.on("response", (answer) => {
      answer.on("error", () => outgoing.destroy()).pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers))
    })
    incoming.pipe(onward)
    if (method !== "PATCH") return

    const start = Number(headers["upload-offset"])
    const chunk = { start, end: start + Number(headers["content-length"]) }
    if (Number.isNaN(chunk.end)) throw new Error("A chunk came without its offset or length, and cannot be counted")
    if (this.#finished.some((done) => done.start < chunk.end && chunk.start < done.end)) this.repeated.push(chunk)
    incoming.on("data", (bytes: Buffer) => {
      this.sent += bytes.length
      this.#events.emit("data")
    })
    onward.on("response", ({ statusCode = 502 }) => {
      if (statusCode < 300) this.#finished.push(chunk)
    })
  }
}
