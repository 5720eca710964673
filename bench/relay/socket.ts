import { once } from "node:events"
import WebSocket from "ws"

const PATIENCE_MS = 120_000
const SUBSCRIPTION = "bench"

/** One message and what its answer must be. */
export interface Ask {
  frame: string
  /** For a REQ: the exact number of stored events. */
  events?: number
}

export function publishing(event: object): Ask {
  return { frame: JSON.stringify(["EVENT", event]) }
}

export function querying(filter: object, events: number): Ask {
  return { frame: JSON.stringify(["REQ", SUBSCRIPTION, filter]), events }
}

/** A client with one question open at a time. It parses no stored event, to leave the processor to the relay. */
export class RelaySocket {
  /** Gets the frames of events that come after EOSE. */
  onLive: (frame: string) => void = () => {}
  readonly #socket: WebSocket
  #waiting: PromiseWithResolvers<void> | undefined
  #events = 0
  #ended: Error | undefined

  private constructor(socket: WebSocket) {
    this.#socket = socket
    socket.on("message", (data) => this.#read(String(data)))
    socket.on("error", (error) => this.#end(error))
    socket.on("close", (code) => this.#end(new Error(`${socket.url} closed the socket with ${code}`)))
  }

  static async open(url: string): Promise<RelaySocket> {
    const socket = new WebSocket(url.replace(/^http/, "ws"), {
      perMessageDeflate: false,
      handshakeTimeout: PATIENCE_MS,
    })
    const client = new RelaySocket(socket)
    await once(socket, "open").catch((cause) => {
      throw new Error(`Cannot open a socket to ${url}: ${cause.message}`, { cause })
    })
    return client
  }

  async ask({ frame, events }: Ask): Promise<void> {
    if (this.#ended) throw this.#ended
    this.#waiting = Promise.withResolvers()
    this.#events = 0
    const timer = setTimeout(() => this.#end(new Error(`${this.#socket.url} did not answer`)), PATIENCE_MS)
    this.#socket.send(frame)
    await this.#waiting.promise.finally(() => clearTimeout(timer))
    if (events === undefined || events === this.#events) return
    throw new Error(`${this.#socket.url} sent ${this.#events} events instead of ${events} for ${frame.slice(0, 200)}`)
  }

  unsubscribe(): void {
    this.#socket.send(`["CLOSE","${SUBSCRIPTION}"]`)
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#ended) return this.#socket.terminate()
    this.#socket.close()
    await once(this.#socket, "close")
  }

  #read(frame: string): void {
    if (/^\[\s*"EVENT"/.test(frame)) {
      if (this.#waiting) this.#events++
      else this.onLive(frame)
      return
    }
    const [type, , accepted] = JSON.parse(frame)
    // Some relays confirm a CLOSE with a CLOSED that gives no reason.
    if (type === "AUTH" || (type === "CLOSED" && !accepted)) return
    if (type === "EOSE" || (type === "OK" && accepted === true)) this.#waiting?.resolve()
    else this.#end(new Error(`${this.#socket.url} answered ${frame.slice(0, 200)}`))
    this.#waiting = undefined
  }

  #end(reason: Error): void {
    this.#ended ??= reason
    this.#waiting?.reject(reason)
  }
}

/** Asks over several sockets, one thing at a time on each, and gives answers per second. */
export async function driveRelay(
  url: string,
  count: number,
  asks: Iterable<Ask>,
  signal: AbortSignal,
): Promise<number> {
  await using cleanUp = new AsyncDisposableStack()
  const sockets: RelaySocket[] = []
  while (sockets.length < count) sockets.push(cleanUp.use(await RelaySocket.open(url)))
  const queue = Iterator.from(asks)
  let done = 0
  const work = async (socket: RelaySocket): Promise<void> => {
    for (let next = queue.next(); !next.done; next = queue.next()) {
      signal.throwIfAborted()
      await socket.ask(next.value)
      if (next.value.events !== undefined) socket.unsubscribe()
      done++
    }
  }
  const start = performance.now()
  await Promise.all(sockets.map(work))
  return done / ((performance.now() - start) / 1000)
}
