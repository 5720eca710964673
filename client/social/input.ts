import { type DecodedResult, decode } from "nostr-tools/nip19"
import { isHex32 } from "../../protocol/hash.ts"
import { httpUrl, serverUrl } from "../address.ts"
import { SeedheadError } from "../errors.ts"

export function requireText(value: string, what: string): string {
  if (typeof value === "string" && value.trim() !== "") return value
  throw new SeedheadError("malformed", `Expected some text as ${what}`)
}

/** The error leaves the text out, as it may be a secret key pasted by mistake. */
export function requireEventId(text: string): string {
  const id = String(text)
    .trim()
    .toLowerCase()
    .replace(/^nostr:/, "")
  const hex = isHex32(id) ? id : idInBech32(id)
  if (!isHex32(hex)) throw new SeedheadError("malformed", "Expected the id of an event, as hex, note or nevent")
  return hex
}

function idInBech32(text: string): string | undefined {
  try {
    const { type, data } = decode(text) as DecodedResult
    return type === "nevent" ? data.id : type === "note" ? data : undefined
  } catch {
    return undefined
  }
}

/** A URL that is fit to publish. */
export function requireUrl(text: string | URL): URL {
  const url = httpUrl(text)
  if (url?.username || url?.password)
    throw new SeedheadError("malformed", "A URL to publish may hold no user or password")
  if (!url) throw new SeedheadError("malformed", `Expected an http(s) URL, not "${text}"`)
  return url
}

/** The ws(s) URL of a relay given by one, by an http(s) URL or by a host name. */
export function relayUrl(text: string | URL): string {
  const given = String(text).trim()
  try {
    return (
      serverUrl(given.replace(/^ws(?=s?:\/\/)/i, "http")).replace(/^http/, "ws") + (/\?[^#]+/.exec(given)?.[0] ?? "")
    )
  } catch {
    throw new SeedheadError("malformed", "Expected a relay as a host name or a ws(s) URL, with no user or password")
  }
}

/** The relays in a list that someone else wrote, without the junk. */
export function relaysAmong(values: unknown): string[] {
  const isRelay = (value: unknown): value is string =>
    typeof value === "string" && /^wss?:\/\/[^/@]+(\/|$)/i.test(value) && URL.canParse(value)
  return [...new Set((Array.isArray(values) ? values : []).filter(isRelay).map(relayUrl))]
}

/** The address of the page that this runs in. */
export function currentPage(): URL {
  const url = httpUrl(globalThis.location?.href ?? "")
  if (!url) throw new SeedheadError("no-page", "This needs an http(s) page to run in, or else a URL")
  return url
}
