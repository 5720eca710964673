import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js"
import { AbstractSimplePool } from "nostr-tools/abstract-pool"
import { getConversationKey } from "nostr-tools/nip44"
import { BunkerSigner } from "nostr-tools/nip46"
import { finalizeEvent, generateSecretKey, verifyEvent } from "nostr-tools/pure"
import type { EventTemplate, NostrEvent } from "../../protocol/event.ts"
import { isHex32 } from "../../protocol/hash.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { httpUrl } from "../address.ts"
import { parseJson, SeedheadError } from "../errors.ts"
import type { Cipher, Signer } from "../signer.ts"
import { findBunker } from "./bunker-address.ts"
import { relaysAmong } from "./input.ts"
import { webSocketClass } from "./socket.ts"

export interface RemoteOptions {
  /** Gets an http(s) page on which the user must approve a request. The request waits for that. */
  onAuthUrl?(url: string): void
  /** Milliseconds that the signer may take to answer. */
  timeout?: number
  /** For Node 20, which has no global one: the class from the `ws` package. */
  WebSocket?: unknown
}

export interface RemoteSigner extends Signer {
  /** For `resumeSigner`. It holds the key of this session, so keep it as a password. */
  readonly saved: string
  nip04: Cipher
  nip44: Cipher
  /** Ends the connections. A later request makes new ones. */
  close(): void
}

interface Saved {
  client: string
  bunker: string
  relays: string[]
  pubkey: string
}

const DEFAULT_TIMEOUT = 60_000
const CONNECT_TIMEOUT = 10_000

/** Requests to a bunker, over connections that are made when first needed. */
class Line {
  readonly #saved: Saved
  readonly #options: RemoteOptions
  readonly #links: { bunker: BunkerSigner; pool: AbstractSimplePool }[] = []
  #current: BunkerSigner | undefined

  constructor(saved: Saved, options: RemoteOptions) {
    this.#saved = saved
    this.#options = options
  }

  async ask<T>(request: (bunker: BunkerSigner) => Promise<T>): Promise<T> {
    this.#current ??= this.#connect()
    try {
      return await request(this.#current)
    } catch (cause) {
      throw this.#explain(cause)
    }
  }

  /** Moves to the relays that the signer prefers. Requests under way end on the old ones. */
  async followSigner(): Promise<void> {
    const relays = relaysAmong(parseJson(await this.ask((bunker) => bunker.sendRequest("switch_relays", []))))
    if (relays.length === 0 || relays.join() === this.#saved.relays.join()) return
    this.#saved.relays = relays
    this.#current = undefined
  }

  close(): void {
    for (const { bunker, pool } of this.#links.splice(0)) {
      void bunker.close()
      pool.destroy()
    }
    this.#current = undefined
  }

  #connect(): BunkerSigner {
    const { client, bunker: pubkey, relays } = this.#saved
    const { onAuthUrl, timeout = DEFAULT_TIMEOUT, WebSocket } = this.#options
    const key = hexToBytes(client)
    try {
      getConversationKey(key, pubkey)
    } catch (cause) {
      throw new SeedheadError("malformed", "The remote signer's public key is not a valid one", { cause })
    }
    const pool = new AbstractSimplePool({
      verifyEvent,
      websocketImplementation: withErrorsHeard(webSocketClass(WebSocket)),
      maxWaitForConnection: CONNECT_TIMEOUT,
      enablePing: true,
      automaticallyAuth: () => async (template) => finalizeEvent(template, key),
    })
    // The page will open it, so a `javascript:` URL must not get through.
    const onauth = onAuthUrl && ((url: string) => httpUrl(url) && onAuthUrl(url))
    const bunker = BunkerSigner.fromBunker(key, { pubkey, relays, secret: null }, { pool, timeout, onauth })
    this.#links.push({ bunker, pool })
    return bunker
  }

  #explain(cause: unknown): SeedheadError {
    const reason = messageOf(cause)
    const [, own] = /^nostr-tools\/nip46: (.*)/s.exec(reason) ?? []
    if (!own) return new SeedheadError("refused", `The remote signer refused: ${reason}`, { cause })
    if (own.includes("onauth()")) {
      return new SeedheadError("refused", "The remote signer wants approval on a web page; pass onAuthUrl", { cause })
    }
    return new SeedheadError(
      "network",
      `No answer from the remote signer on ${this.#saved.relays.join(", ")}: ${own}`,
      { cause },
    )
  }
}

/** nostr-tools lets go of a socket that is still opening, and the `ws` package throws an error that has no listener. */
function withErrorsHeard(Base: typeof WebSocket): typeof WebSocket {
  return class extends Base {
    constructor(url: string | URL) {
      super(url)
      this.addEventListener("error", () => {})
    }
  }
}

function signerOf(saved: Saved, line: Line): RemoteSigner {
  const cipher = (name: string): Cipher => ({
    encrypt: (pubkey, text) => line.ask((bunker) => bunker.sendRequest(`${name}_encrypt`, [pubkey, text])),
    decrypt: (pubkey, text) => line.ask((bunker) => bunker.sendRequest(`${name}_decrypt`, [pubkey, text])),
  })
  return {
    get saved() {
      return JSON.stringify(saved)
    },
    getPublicKey: async () => saved.pubkey,
    signEvent: (template: EventTemplate): Promise<NostrEvent> => line.ask((bunker) => bunker.signEvent(template)),
    nip04: cipher("nip04"),
    nip44: cipher("nip44"),
    close: () => line.close(),
  }
}

/** NIP-46, by a `bunker://` URI or a NIP-05 name. */
export async function remoteSigner(address: string, options: RemoteOptions = {}): Promise<RemoteSigner> {
  const { pubkey: bunkerKey, relays, secret } = await findBunker(address)
  const saved: Saved = { client: bytesToHex(generateSecretKey()), bunker: bunkerKey, relays, pubkey: "" }
  const line = new Line(saved, options)
  const client = globalThis.location && JSON.stringify({ name: location.host, url: location.origin })
  try {
    await line.ask((bunker) =>
      bunker.sendRequest("connect", [bunkerKey, secret ?? "", ...(client ? ["", client] : [])]),
    )
    saved.pubkey = await line.ask((bunker) => bunker.getPublicKey())
    if (!isHex32(saved.pubkey)) throw new SeedheadError("bad-reply", "The remote signer gave no public key")
  } catch (error) {
    line.close()
    throw error
  }
  // Not waited for, as older signers never answer it. Those, and any that refuse, stay on the relays that they have.
  line.followSigner().catch(() => {})
  return signerOf(saved, line)
}

/** Takes up a session from its `saved`, with no request until something is to be signed. */
export async function resumeSigner(saved: string, options: RemoteOptions = {}): Promise<RemoteSigner> {
  const { client, bunker, pubkey, relays } = Object(parseJson(saved))
  const session = { client, bunker, relays: relaysAmong(relays), pubkey }
  if (![client, bunker, pubkey].every(isHex32) || session.relays.length === 0) {
    throw new SeedheadError("malformed", "Expected the `saved` of a remote signer; sign in again")
  }
  return signerOf(session, new Line(session, options))
}
