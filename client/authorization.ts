import { base64 } from "@scure/base"
import type { EventTemplate } from "../protocol/event.ts"
import { HTTP_AUTH_KIND } from "../protocol/http-auth.ts"
import { HOUR, MINUTE, unixNow } from "../protocol/quantities.ts"
import { BLOSSOM_TOKEN_KIND, type Verb } from "../protocol/token.ts"
import { hashOfBytes } from "./sha256.ts"
import type { Signer } from "./signer.ts"

/** Gives a value for the `Authorization` header. */
export type Authorize = () => Promise<string>

const RENEWAL_MARGIN = 5 * MINUTE

const PURPOSES: Record<Verb, string> = {
  get: "Download a file",
  upload: "Upload a file",
  list: "List files",
  delete: "Delete a file",
  media: "Upload a file to be optimised",
}

async function headerOf(signer: Signer, template: EventTemplate): Promise<string> {
  const json = JSON.stringify(await signer.signEvent(template))
  // Servers disagree on the base64 alphabet and on padding. A Blossom token has no character that tells the
  // alphabets apart, and with these spaces it needs no padding.
  return `Nostr ${base64.encode(new TextEncoder().encode(json.padEnd(Math.ceil(json.length / 3) * 3)))}`
}

/** Keeps what `make` gives until it nears its expiry. Callers that arrive together share one signature. */
export class Renewed<T extends { expires: number }> {
  readonly #make: () => Promise<T>
  #current: Promise<T> | undefined
  #expires = Infinity

  constructor(make: () => Promise<T>) {
    this.#make = make
  }

  get exists(): boolean {
    return this.#current !== undefined
  }

  get(): Promise<T> {
    if (!this.#current || this.#expires - unixNow() < RENEWAL_MARGIN) this.#current = this.#renew(this.#make)
    return this.#current
  }

  /** As `get`, but where there is no value yet, one that `recall` gives and that has time left spares the making. */
  resume(recall: () => Promise<T | undefined>): Promise<T> {
    this.#current ??= this.#renew(async () => {
      const value = await recall()
      return value && value.expires - unixNow() >= RENEWAL_MARGIN ? value : this.#make()
    })
    return this.get()
  }

  /** Drops what `get` gave, unless it has been replaced since. */
  forget(given: Promise<T>): void {
    if (this.#current === given) this.#current = undefined
  }

  #renew(make: () => Promise<T>): Promise<T> {
    this.#expires = Infinity
    return make().then(
      (value) => {
        this.#expires = value.expires
        return value
      },
      (error) => {
        this.#current = undefined
        throw error
      },
    )
  }
}

/** BUD-11: a token for one verb on one server, and for one blob where a hash is given. */
export function blossomToken(signer: Signer, server: string, verb: Verb, sha256?: string): Authorize {
  const token = new Renewed(async () => {
    const expires = unixNow() + (verb === "delete" ? 10 * MINUTE : HOUR)
    const tags = [
      ["t", verb],
      ["expiration", String(expires)],
      ["server", new URL(server).hostname],
    ]
    if (sha256) tags.push(["x", sha256])
    // Dated a little back, because some servers allow no drift between clocks.
    const template = { kind: BLOSSOM_TOKEN_KIND, created_at: unixNow() - 10, content: PURPOSES[verb], tags }
    return { header: await headerOf(signer, template), expires }
  })
  return async () => (await token.get()).header
}

/** NIP-98: a proof for one request. */
export async function httpAuth(
  signer: Signer,
  method: string,
  url: string,
  body?: string | Uint8Array<ArrayBuffer>,
): Promise<string> {
  const tags = [
    ["u", url],
    ["method", method],
  ]
  if (body) tags.push(["payload", await hashOfBytes(typeof body === "string" ? new TextEncoder().encode(body) : body)])
  return headerOf(signer, { kind: HTTP_AUTH_KIND, created_at: unixNow(), content: "", tags })
}
