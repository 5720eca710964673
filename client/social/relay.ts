import { type Filter, matchFilters } from "nostr-tools/filter"
import { verifyEvent } from "nostr-tools/pure"
import { eventFault, type NostrEvent } from "../../protocol/event.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { CLIENT_AUTH, GIFT_WRAP, isGiftWrap, PRIVATE_KINDS } from "../../protocol/relay/kinds.ts"
import { SeedheadError } from "../errors.ts"
import type { Account } from "./account.ts"
import { Socket, type Status, webSocketClass } from "./socket.ts"

interface RelayOptions {
  account: Account
  WebSocket?: unknown
  /** Milliseconds that an answer may take. */
  timeout: number
  /** The server's own. A call to it outlasts a lost connection, and it may learn the user's key without asking. */
  isHome: boolean
}

export interface Request extends Listener {
  filters: Filter[]
  /** What to ask a new connection for, if not `filters`. */
  resumed?(): Filter[]
  /** Spares the check of a signature. */
  has?(id: string): boolean
}

export interface Listener {
  onEvent(event: NostrEvent): void
  onEose(): void
  onClosed(reason: string): void
  onStatus?(status: Status): void
}

/** What waits for the relay. */
interface Call {
  fail(error: unknown): void
  onOpen?(): void
  onOk?(id: unknown, isAccepted: boolean, reason: string): void
}

/** NIP-01 gives a refusal a prefix, such as `restricted`, which becomes the code. */
function refusalOf(reason: string): SeedheadError {
  return new SeedheadError(/^([a-z-]+):/.exec(reason)?.[1] ?? "refused", reason || "The relay refused, with no reason")
}

/**
 * NIP-01 and NIP-42 with one relay. The client in nostr-tools reports a timeout as an EOSE, so a list that could not
 * be read would pass for an empty one, and it resumes by date, which misses backdated gift wraps.
 */
export class Relay {
  readonly url: string
  readonly #options: RelayOptions
  readonly #socket: Socket
  readonly #requests = new Map<string, Request>()
  readonly #calls = new Set<Call>()
  /** All that is forgotten with a connection. */
  #session: { challenge?: string; onChallenge?: () => void; auth?: Promise<void>; retried: Set<string> } = {
    retried: new Set(),
  }
  /** Signatures that the user has yet to grant. No timeout runs out meanwhile. */
  #prompts = 0
  #serial = 0
  #isClosed = false

  constructor(url: string, options: RelayOptions) {
    this.url = url
    this.#options = options
    this.#socket = new Socket(() => new (webSocketClass(options.WebSocket))(url), options.timeout, {
      onStatus: (status) => this.#onStatus(status),
      onMessage: (message) => this.#onMessage(message),
      isNeeded: () => this.#requests.size + this.#calls.size > 0,
    })
  }

  /** Gives the function that ends it. */
  subscribe(request: Request): () => void {
    this.#open()
    const id = `s${this.#serial++}`
    this.#requests.set(id, request)
    request.onStatus?.(this.#socket.status)
    if (this.#socket.status === "open") void this.#ask(id, request)
    return () => {
      if (this.#requests.delete(id)) this.#socket.send("CLOSE", id)
    }
  }

  /** Resolves only once the relay has said that this is all. */
  query(filters: Filter[]): Promise<NostrEvent[]> {
    const events = new Map<string, NostrEvent>()
    let end: (() => void) | undefined
    return this.#call<NostrEvent[]>((resolve, reject, renew) => {
      end = this.subscribe({
        filters,
        onEvent: (event) => {
          if (!events.has(event.id)) renew()
          events.set(event.id, event)
        },
        onEose: () => resolve([...events.values()]),
        onClosed: (reason) => reject(refusalOf(reason)),
      })
      return {}
    }).finally(() => end?.())
  }

  async publish(event: NostrEvent): Promise<void> {
    try {
      await this.#send("EVENT", event)
    } catch (error) {
      const code = error instanceof SeedheadError && error.code
      // A gift wrap is signed by a key made for it, so a relay for members has to be told who sends it.
      const wantsProof = code === "auth-required" || (code === "restricted" && isGiftWrap(event.kind))
      if (!wantsProof || !this.#options.account.signer) throw error
      await this.authenticate()
      await this.#send("EVENT", event)
    }
  }

  connect(): Promise<void> {
    return this.#call((resolve) => ({ onOpen: resolve }))
  }

  /** NIP-42, once for each connection. */
  async authenticate(): Promise<void> {
    this.#options.account.requireSigner()
    await this.connect()
    const session = this.#session
    session.auth ??= this.#prove().catch((error) => {
      session.auth = undefined
      throw error
    })
    await session.auth
  }

  /** Starts a new connection, which has proved no key. */
  reset(): void {
    if (this.#socket.status === "open") this.#socket.drop()
  }

  close(): void {
    this.#isClosed = true
    const requests = [...this.#requests.values()]
    this.#requests.clear()
    for (const call of this.#calls) call.fail(closedError())
    this.#socket.drop()
    for (const request of requests) request.onStatus?.("closed")
  }

  #open(): void {
    if (this.#isClosed) throw closedError()
    webSocketClass(this.#options.WebSocket)
    this.#socket.open()
  }

  async #prove(): Promise<void> {
    const session = this.#session
    if (session.challenge === undefined) {
      await this.#call<void>((resolve) => {
        session.onChallenge = resolve
        // A relay may hold its challenge back until it has something to refuse.
        this.#socket.send("REQ", "challenge", { kinds: [GIFT_WRAP], limit: 0 })
        this.#socket.send("CLOSE", "challenge")
        return {}
      })
    }
    const tags = [
      ["relay", this.url],
      ["challenge", session.challenge ?? ""],
    ]
    this.#prompts++
    const event = await this.#options.account.sign({ kind: CLIENT_AUTH, tags }).finally(() => this.#prompts--)
    if (session !== this.#session) throw this.#unreachable()
    await this.#send("AUTH", event)
  }

  #send(verb: "EVENT" | "AUTH", event: NostrEvent): Promise<void> {
    return this.#call((resolve, reject) => ({
      onOpen: () => this.#socket.send(verb, event),
      onOk: (id, isAccepted, reason) => {
        if (id !== event.id) return
        if (isAccepted || reason.startsWith("duplicate:")) resolve()
        else reject(refusalOf(reason))
      },
    }))
  }

  #call<T>(
    start: (resolve: (value: T) => void, reject: (error: unknown) => void, renew: () => void) => Omit<Call, "fail">,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#open()
      let timer: ReturnType<typeof setTimeout> | undefined
      const settle = (action: () => void): void => {
        clearTimeout(timer)
        this.#calls.delete(call)
        action()
      }
      const call: Call = { fail: (error) => settle(() => reject(error)) }
      const expire = (): void => {
        call.fail(this.#unreachable())
        this.#socket.probe()
      }
      const renew = (): void => {
        clearTimeout(timer)
        if (!this.#calls.has(call)) return
        const wasPrompting = this.#prompts > 0
        timer = setTimeout(() => (wasPrompting || this.#prompts > 0 ? renew() : expire()), this.#options.timeout)
      }
      this.#calls.add(call)
      renew()
      Object.assign(
        call,
        start((value) => settle(() => resolve(value)), call.fail, renew),
      )
      if (this.#socket.status === "open") call.onOpen?.()
    })
  }

  #unreachable(): SeedheadError {
    return new SeedheadError("network", `The relay ${this.url} did not answer`)
  }

  async #ask(id: string, request: Request): Promise<void> {
    const isPrivate = request.filters.some(({ kinds }) => PRIVATE_KINDS.some((kind) => [kinds].flat().includes(kind)))
    // Asked for these among other kinds, a relay leaves them out with no word.
    if (isPrivate && this.#options.isHome && this.#options.account.signer) await this.#askAsUser(id, request)
    else this.#socket.send("REQ", id, ...filtersOf(request))
  }

  async #askAsUser(id: string, request: Request): Promise<void> {
    const session = this.#session
    session.retried.add(id)
    const failure = await this.authenticate().then(
      () => undefined,
      (error) => `auth-required: ${messageOf(error)}`,
    )
    if (session !== this.#session || !this.#requests.has(id)) return
    if (failure) this.#end(id, failure)
    else this.#socket.send("REQ", id, ...filtersOf(request))
  }

  #end(id: string, reason: string): void {
    const request = this.#requests.get(id)
    this.#requests.delete(id)
    request?.onClosed(reason)
  }

  #onStatus(status: Status): void {
    if (status === "closed") this.#session = { retried: new Set() }
    const requests = [...this.#requests]
    for (const call of [...this.#calls]) {
      if (status === "open") call.onOpen?.()
      else if (status === "closed" && !this.#options.isHome) call.fail(this.#unreachable())
    }
    if (status === "open") for (const [id, request] of requests) void this.#ask(id, request)
    for (const [, request] of requests) request.onStatus?.(status)
  }

  #onMessage([type, subject, ...rest]: unknown[]): void {
    if (type === "OK") {
      for (const call of this.#calls) call.onOk?.(subject, rest[0] === true, String(rest[1] ?? ""))
      return
    }
    if (typeof subject !== "string") return
    const session = this.#session
    if (type === "AUTH") {
      if (session.challenge !== undefined) session.auth = undefined
      session.challenge = subject
      session.onChallenge?.()
      return
    }
    const request = this.#requests.get(subject)
    if (!request) return
    if (type === "EOSE") request.onEose()
    else if (type === "EVENT" && isWanted(request, rest[0])) request.onEvent(rest[0])
    else if (type === "CLOSED") {
      const reason = String(rest[0] ?? "")
      const mayProve = reason.startsWith("auth-required:") && this.#options.account.signer
      if (mayProve && !session.retried.has(subject)) void this.#askAsUser(subject, request)
      else this.#end(subject, reason)
    }
  }
}

function filtersOf(request: Request): Filter[] {
  return request.resumed?.() ?? request.filters
}

function isWanted(request: Request, value: unknown): value is NostrEvent {
  const event = value as NostrEvent
  return !eventFault(value) && !request.has?.(event.id) && matchFilters(request.filters, event) && verifyEvent(event)
}

function closedError(): SeedheadError {
  return new SeedheadError("closed", "This Social has been closed")
}
