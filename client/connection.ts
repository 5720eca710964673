import type { Profile, Session } from "../protocol/api.ts"
import { unixNow } from "../protocol/quantities.ts"
import type { Verb } from "../protocol/token.ts"
import { serverUrl } from "./address.ts"
import { type Authorize, blossomToken, httpAuth, Renewed } from "./authorization.ts"
import { hasStatus, SeedheadError } from "./errors.ts"
import { featuresOf } from "./features.ts"
import type { RetryOptions } from "./retry.ts"
import type { Signer } from "./signer.ts"
import { type Call, type Reply, Transport, type TransportOptions } from "./transport.ts"

export interface SeedheadOptions extends TransportOptions {
  /** A URL, or a bare host name. */
  server: string | URL
  /** Needed for anything but public reads. */
  signer?: Signer
}

export interface RequestOptions {
  signal?: AbortSignal
}

interface SignedCall extends Call {
  authorize?: Authorize
}

export type Reader = <T>(read: (headers: Record<string, string>) => Promise<T>) => Promise<T>

/** One server as one key sees it. */
export class Connection {
  readonly server: string
  readonly signer: Signer | undefined
  readonly transport: Transport
  readonly session = new Renewed(() => this.#openSession())
  readonly #bearer: Authorize = async () => `Bearer ${(await this.session.get()).token}`
  readonly #ownerTokens: { get?: Authorize; list?: Authorize } = {}

  constructor({ server, signer, ...options }: SeedheadOptions) {
    this.server = serverUrl(server)
    this.signer = signer
    this.transport = new Transport(options)
  }

  requireSigner(): Signer {
    if (!this.signer) throw new SeedheadError("no-signer", "This needs a Nostr key; pass a signer")
    return this.signer
  }

  token(verb: Verb, sha256?: string): Authorize {
    return blossomToken(this.requireSigner(), this.server, verb, sha256)
  }

  /** One request. */
  async send(path: string, { authorize, ...call }: SignedCall): Promise<Reply> {
    const headers = new Headers(call.headers)
    if (authorize) headers.set("Authorization", await authorize())
    return this.transport.send(this.server + path, { ...call, headers })
  }

  retrying<T>(options: RetryOptions, attempt: (isRepeat: boolean) => Promise<T>): Promise<T> {
    return this.transport.retrying(this.server, options, attempt)
  }

  /**
   * Runs reads unsigned until a token is called for, so that a signer is not troubled for public blobs. Most servers
   * ask for one with 401. One with private files answers 404, as it does for a blob that it lacks.
   */
  reader(verb: "get" | "list", sha256?: string, signal?: AbortSignal): Reader {
    let authorize: Authorize | undefined
    return async (read) => {
      if (!authorize) {
        try {
          return await read({})
        } catch (error) {
          if (!this.signer) throw error
          if (hasStatus(error, 401, 403)) authorize ??= this.token(verb, sha256)
          else if (hasStatus(error, 404) && (await featuresOf(this, signal)).privateFiles)
            authorize ??= this.owner(verb)
          else throw error
        }
      }
      return read({ Authorization: await authorize() })
    }
  }

  /** Proof for reading the signer's private files: the session, or else one token that serves all of them. */
  owner(verb: "get" | "list"): Authorize {
    if (this.session.exists) return this.#bearer
    this.#ownerTokens[verb] ??= this.token(verb)
    return this.#ownerTokens[verb]
  }

  async api<T>(method: string, path: string, body: unknown, options: RequestOptions): Promise<T> {
    const { signer, session } = this
    if (!session.exists) return this.#call(method, path, body, options, signer)
    const used = session.get()
    await used
    try {
      return await this.#call(method, path, body, options, this.#bearer)
    } catch (error) {
      if (!hasStatus(error, 401)) throw error
      // The server no longer knows the session, as after a change of its secret.
      session.forget(used)
      return this.#call(method, path, body, options, this.#bearer)
    }
  }

  /** The server is asked now, because to a read of a private file it answers 404 for a session that it does not know. */
  async stillGood(earlier: Session): Promise<Session | undefined> {
    const pubkey = await this.requireSigner().getPublicKey()
    if (earlier.pubkey !== pubkey || !(earlier.expires > unixNow()) || !/^[!-~]+$/.test(earlier.token)) return undefined
    try {
      const me = await this.#call<Profile>("GET", "/api/users/me", undefined, {}, async () => `Bearer ${earlier.token}`)
      return me.pubkey === pubkey ? earlier : undefined
    } catch (error) {
      if (hasStatus(error, 401)) return undefined
      throw error
    }
  }

  async #openSession(): Promise<Session> {
    return this.#call("POST", "/api/session", undefined, {}, this.requireSigner())
  }

  async #call<T>(
    verb: string,
    path: string,
    content: unknown,
    { signal }: RequestOptions,
    proof: Signer | Authorize | undefined,
  ): Promise<T> {
    if (!path.startsWith("/")) throw new SeedheadError("malformed", `A path starts with a slash, unlike "${path}"`)
    const method = verb.toUpperCase()
    const bytes = content instanceof Uint8Array ? new Uint8Array(content) : undefined
    const json = bytes || content === undefined ? undefined : JSON.stringify(content)
    const body = bytes ? { content: new Blob([bytes]), size: bytes.length, onBytes: () => {} } : json
    const headers = json === undefined ? undefined : { "Content-Type": "application/json" }
    const { href } = new URL(this.server + path)
    const authorize = typeof proof === "object" ? () => httpAuth(proof, method, href, bytes ?? json) : proof
    // A POST or PATCH whose reply was lost may have taken effect.
    const only = (error: SeedheadError): boolean => !["POST", "PATCH"].includes(method) || hasStatus(error, 429, 503)
    const reply = await this.retrying({ signal, only }, () =>
      this.send(path, { method, headers, body, signal, authorize }),
    )
    if (reply.json === undefined && reply.headers.get("Content-Type")?.includes("html")) {
      throw new SeedheadError("bad-reply", `${this.server} answered ${path} with a web page`, { status: reply.status })
    }
    return reply.json as T
  }
}
