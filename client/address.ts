import { hashInName } from "../protocol/hash.ts"
import { parsePubkey } from "../protocol/pubkey.ts"
import { SeedheadError } from "./errors.ts"

const LOCAL_HOST = /^(localhost|.*\.(localhost|local)|[\d.]+|\[.*\])$/

export function httpUrl(text: string | URL): URL | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined
  return url && /^https?:$/.test(url.protocol) ? url : undefined
}

/** A server's base URL, with no final slash. A bare name means https, unless it is local or an IP address. */
export function serverUrl(server: string | URL): string {
  const text = String(server).trim()
  const isBare = !text.includes("://")
  const url = httpUrl(isBare ? `http://${text}` : text)
  if (!url || url.username || url.password) {
    throw new SeedheadError("malformed", "Expected a server as a host name or an http(s) URL, with no user or password")
  }
  const base = isBare && !LOCAL_HOST.test(url.hostname) ? new URL(`https://${text}`) : url
  return base.origin + base.pathname.replace(/\/+$/, "")
}

/** The lowercase hash in `<sha256>[.ext]`. */
export function requireHash(text: string): string {
  const hash = hashInName(text.trim())
  if (!hash) throw new SeedheadError("malformed", `Expected a SHA-256 of 64 hex digits, not "${text}"`)
  return hash
}

/** A name or an id as one step of a path. A URL would take dots for a step up, escaped or not. */
export function pathStep(text: string, expected: string): string {
  if (/^\.*$/.test(text)) throw new SeedheadError("malformed", `Expected ${expected}, not "${text}"`)
  return encodeURIComponent(text)
}

/** A path with those of the parameters that have a value. */
export function withQuery(path: string, parameters: object): string {
  const query = new URLSearchParams()
  for (const [name, value] of Object.entries(parameters)) if ((value ?? "") !== "") query.set(name, String(value))
  return query.size > 0 ? `${path}?${query}` : path
}

/** The hex form of a public key. The error leaves the text out, as it may be a secret key pasted by mistake. */
export function requirePubkey(text: string): string {
  const pubkey = parsePubkey(text)
  if (!pubkey) throw new SeedheadError("malformed", "Expected a public key, as hex or npub")
  return pubkey
}
