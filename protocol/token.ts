import { eventFault, type NostrEvent, tagValue, tagValues } from "./event.ts"
import { isHex32 } from "./hash.ts"
import { MINUTE } from "./quantities.ts"
import { Refusal } from "./refusal.ts"

export const BLOSSOM_TOKEN_KIND = 24242
export const CLOCK_TOLERANCE = 3 * MINUTE

export type Verb = "get" | "upload" | "list" | "delete" | "media"

/** What a valid BUD-11 token allows. */
export interface Token {
  pubkey: string
  hashes: string[]
}

interface TokenContext {
  verbs: readonly Verb[]
  hostnames: readonly string[]
  now: number
}

/** The event in an `Authorization: Nostr …` header. Clients mix both base64 alphabets, with and without padding. */
export function decodeAuthorization(header: string | null | undefined): NostrEvent {
  if (!header) throw unauthorized("This request needs an Authorization header with a signed Nostr event")
  const encoded = /^nostr\s+(\S+)$/i.exec(header.trim())?.[1]
  if (!encoded) throw unauthorized('The Authorization header must be "Nostr" followed by an event in base64')
  let value: unknown
  try {
    const binary = atob(encoded.replaceAll("-", "+").replaceAll("_", "/").replace(/=+$/, ""))
    value = JSON.parse(/[\x80-\xff]/.test(binary) ? decodeUtf8(binary) : binary)
  } catch {
    throw unauthorized("The Authorization header does not hold JSON in base64")
  }
  const fault = eventFault(value)
  if (fault) throw unauthorized(`The token is not a Nostr event: ${fault}`)
  return value as NostrEvent
}

/** BUD-11 validation, all but the signature. */
export function readToken(event: NostrEvent, { verbs, hostnames, now }: TokenContext): Token {
  if (event.kind !== BLOSSOM_TOKEN_KIND) throw unauthorized(`The token must be of kind 24242, not ${event.kind}`)
  if (event.created_at > now + CLOCK_TOLERANCE) {
    throw unauthorized(`The token is dated ${event.created_at - now} s ahead; check your device's clock`)
  }
  // Primal signs `expiration` in milliseconds, so a far-future value is not an error.
  const expiration = tagValue(event, "expiration") ?? ""
  if (!/^\d+(\.\d+)?$/.test(expiration)) throw unauthorized("The token needs an expiration tag with a Unix time")
  if (Number(expiration) <= now) throw unauthorized("The token has expired; sign a new one, or check your clock")
  const signedVerbs = tagValues(event, "t")
  if (!verbs.some((verb) => signedVerbs.includes(verb))) throw unauthorized(`The token needs a t tag of "${verbs[0]}"`)
  const servers = tagValues(event, "server")
  if (servers.length > 0 && !servers.some((server) => hostnames.includes(hostnameOf(server)))) {
    throw unauthorized(`The token's server tags do not name ${hostnames[0]}`)
  }
  const hashes = tagValues(event, "x").map((hash) => hash.toLowerCase())
  return { pubkey: event.pubkey, hashes: hashes.filter(isHex32) }
}

/** The hashes that a request may concern: the one it names, which the token must cover, or else any of the token's. */
export function coveredHashes(token: Token, named: string | undefined): string[] {
  if (token.hashes.length === 0) throw unauthorized("The token needs an x tag with the blob's SHA-256")
  if (named === undefined) return token.hashes
  if (!token.hashes.includes(named)) throw unauthorized(`No x tag of the token names ${named}`)
  return [named]
}

/** BUD-11 asks for a bare domain; rust-nostr and older SDKs send a whole URL. */
function hostnameOf(server: string): string {
  return URL.parse(server.includes("://") ? server : `https://${server}`)?.hostname ?? ""
}

function decodeUtf8(binary: string): string {
  return new TextDecoder().decode(Uint8Array.from(binary, (char) => char.charCodeAt(0)))
}

export function unauthorized(message: string): Refusal {
  return new Refusal("unauthorized", message, { headers: { "WWW-Authenticate": "Nostr" } })
}
