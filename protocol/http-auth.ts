import { type NostrEvent, tagValue } from "./event.ts"
import { CLOCK_TOLERANCE, unauthorized } from "./token.ts"

export const HTTP_AUTH_KIND = 27235

interface SignedRequest {
  /** The request's URL under each name that the server has, the public one first. */
  urls: string[]
  method: string
  now: number
}

/** NIP-98 validation, all but the signature and the payload. */
export function checkHttpAuth(event: NostrEvent, { urls, method, now }: SignedRequest): void {
  if (event.kind !== HTTP_AUTH_KIND) throw unauthorized(`The token must be of kind 27235, not ${event.kind}`)
  const skew = Math.abs(event.created_at - now)
  if (skew > CLOCK_TOLERANCE) {
    throw unauthorized(`The token is dated ${skew} s from now; sign a new one, or check your device's clock`)
  }
  // NIP-86 clients sign the relay's URL, as ws or as http.
  const signedUrl = URL.parse((tagValue(event, "u") ?? "").replace(/^ws/, "http"))?.href
  if (!signedUrl || !urls.includes(signedUrl)) throw unauthorized("The token's u tag is not this request's URL")
  if (tagValue(event, "method")?.toUpperCase() !== method) throw unauthorized(`The token's method tag is not ${method}`)
}

/** NIP-98 leaves `payload` optional. Without it, whoever sees a token could send any body under it. */
export function checkPayload(event: NostrEvent, bodyHash: string): void {
  if (tagValue(event, "payload")?.toLowerCase() !== bodyHash) {
    throw unauthorized("The token needs a payload tag with the SHA-256 of the body")
  }
}
