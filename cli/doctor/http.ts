import { CLOCK_TOLERANCE } from "../../protocol/token.ts"
import { failure, ok, skipped, type Verdict, warning } from "./finding.ts"
import { type Answer, probe } from "./probe.ts"

export const CORS_FIX = "Have the server, and any proxy before it, send BUD-01's Access-Control headers unchanged"

/** BUD-01: without these, no web client can upload, or read why it was refused. */
export async function checkCors(server: string, miss: Answer): Promise<Verdict> {
  const { status, headers } = await probe(`${server}/upload`, {
    method: "OPTIONS",
    headers: { "Access-Control-Request-Method": "PUT", "Access-Control-Request-Headers": "authorization" },
  })
  const allows = (name: string, ...values: string[]): boolean =>
    (headers.get(`Access-Control-Allow-${name}`) ?? "").split(",").some((v) => values.includes(v.trim().toLowerCase()))
  const isOpen = (of: Headers): boolean =>
    ["*", "https://client.example"].includes(of.get("Access-Control-Allow-Origin") ?? "")
  const faults = [
    status >= 300 && `the preflight answers ${status}`,
    !isOpen(headers) && "the preflight does not allow other origins",
    !allows("Methods", "put", "*") && "PUT is not allowed",
    // The wildcard does not cover it.
    !allows("Headers", "authorization") && "the Authorization header is not allowed",
    !isOpen(miss.headers) && "replies do not allow other origins",
  ].filter(Boolean)
  return faults.length > 0 ? failure(`Web clients fail: ${faults.join("; ")}`, CORS_FIX) : ok("Web clients are allowed")
}

/** The header was written between `sent` and `received`, and is rounded down to a second. */
export function checkClock({ headers }: Answer, sent: number, received: number): Verdict {
  const theirs = Date.parse(headers.get("Date") ?? "")
  if (Number.isNaN(theirs)) return skipped("The server sends no Date header")
  const seconds = Math.round(Math.max(0, theirs - received, sent - theirs - 1000) / 1000)
  if (seconds <= 10) return ok("The clocks agree")
  const message = `The server's clock is ${seconds} s ${theirs > received ? "ahead of" : "behind"} this machine's`
  const fix = `Turn on network time where it is wrong; tokens are refused beyond ${CLOCK_TOLERANCE} s`
  return (seconds > CLOCK_TOLERANCE ? failure : warning)(message, fix)
}

/** Compares the address that was asked with a URL that the server handed out, or failing that with its relay's name. */
export function checkPublicUrl(server: string, handedOut: string | undefined, relayName: string | undefined): Verdict {
  const asked = new URL(server)
  const fix = `Set PUBLIC_URL to ${asked.origin}, unless that other address is the one to publish`
  if (handedOut) {
    const given = new URL(handedOut)
    if (given.origin === asked.origin) return ok(`URLs are handed out under ${given.origin}`)
    const isInsecure = asked.protocol === "https:" && given.protocol === "http:"
    return (isInsecure ? failure : warning)(`URLs are handed out under ${given.origin}, not ${asked.origin}`, fix)
  }
  if (relayName === asked.host) return ok(`The server calls itself ${relayName}`)
  // The relay is named after the public host until its operator names it.
  if (relayName && /^[a-z0-9-]+([.:][a-z0-9-]+)+$/.test(relayName)) {
    return warning(`The server calls itself ${relayName}, not ${asked.host}`, fix)
  }
  return skipped("Needs an upload; set NOSTR_SECRET_KEY")
}
