import { parseJson, SeedheadError } from "../errors.ts"

export type Status = "connecting" | "open" | "closed"

interface SocketListener {
  onStatus(status: Status): void
  onMessage(message: unknown[]): void
  /** Whether a lost connection is worth making again. */
  isNeeded(): boolean
}

const FIRST_DELAY = 250
const LONGEST_DELAY = 10_000
const QUIET_PERIOD = 60_000
const PROBE = ["REQ", "probe", { ids: ["0".repeat(64)] }]

/** `given` is the `ws` package's class, or any other that acts as the standard one. */
export function webSocketClass(given: unknown): typeof WebSocket {
  const found = given ?? globalThis.WebSocket
  if (typeof found === "function") return found as typeof WebSocket
  throw new SeedheadError(
    "unsupported",
    "Relays need a WebSocket: use Node 22 or later, or pass the `WebSocket` option",
  )
}

/** A WebSocket of JSON lists that opens on demand and comes back while it is needed. */
export class Socket {
  status: Status = "closed"
  readonly #create: () => WebSocket
  readonly #timeout: number
  readonly #listener: SocketListener
  #socket: WebSocket | undefined
  #timer: ReturnType<typeof setTimeout> | undefined
  #failures = 0

  constructor(create: () => WebSocket, timeout: number, listener: SocketListener) {
    this.#create = create
    this.#timeout = timeout
    this.#listener = listener
  }

  open(): void {
    if (this.#socket) return
    let socket: WebSocket
    try {
      socket = this.#create()
    } catch {
      // A browser throws for ws: on an https page. That is a failed connection like any other.
      this.#after(0, () => this.drop())
      return
    }
    this.#socket = socket
    socket.onerror = socket.onclose = () => this.drop()
    socket.onopen = () => {
      this.#watchSilence()
      this.#become("open")
    }
    socket.onmessage = ({ data }) => {
      this.#watchSilence()
      const message = parseJson(String(data))
      if (!Array.isArray(message)) return
      // Only an answer shows health: a relay that greets and hangs up must not be redialled at full speed.
      if (message[0] === "EOSE" || message[0] === "OK") this.#failures = 0
      if (message[0] === "EOSE" && message[1] === PROBE[1]) this.send("CLOSE", PROBE[1])
      else this.#listener.onMessage(message)
    }
    this.#after(this.#timeout, () => this.drop())
    this.#become("connecting")
  }

  /** Does nothing unless open, as the listener repeats what is unanswered when it opens. */
  send(...message: unknown[]): void {
    if (this.status === "open") this.#socket?.send(JSON.stringify(message))
  }

  /** Ends this connection. Another follows if it is needed. */
  drop(): void {
    const socket = this.#socket
    this.#socket = undefined
    clearTimeout(this.#timer)
    if (socket) {
      socket.onopen = socket.onmessage = socket.onclose = null
      // The `ws` package throws an error that has no listener.
      socket.onerror = () => {}
      socket.close()
    }
    this.#become("closed")
    if (this.#socket || !this.#listener.isNeeded()) return
    // Jitter, because a deploy drops every client at once.
    const delay = Math.min(FIRST_DELAY * 2 ** this.#failures++, LONGEST_DELAY) * (0.5 + Math.random() / 2)
    this.#after(delay, () => this.#listener.isNeeded() && this.open())
  }

  /** A connection that died in a sleep or a change of network shows no sign until it is asked something. */
  probe(): void {
    if (this.status !== "open") return
    this.send(...PROBE)
    this.#after(this.#timeout, () => this.drop())
  }

  #watchSilence(): void {
    this.#after(QUIET_PERIOD, () => (this.#listener.isNeeded() ? this.probe() : this.drop()))
  }

  #after(delay: number, action: () => void): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(action, delay)
  }

  #become(status: Status): void {
    this.status = status
    this.#listener.onStatus(status)
  }
}
