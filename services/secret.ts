import { createHmac, timingSafeEqual } from "node:crypto"
import { unixNow } from "../protocol/quantities.ts"
import { Refusal } from "../protocol/refusal.ts"
import type { Settings } from "./settings.ts"

/** Each use has a key of its own, so that a token made for one is worthless for another. */
type Purpose = "session" | "job" | "link" | "nostr" | "cookies"

export function deriveKey({ SERVER_SECRET }: Settings, purpose: Purpose): Uint8Array<ArrayBuffer> {
  if (!SERVER_SECRET) {
    throw new Refusal("misconfigured", "SERVER_SECRET is not set; run `npx wrangler secret put SERVER_SECRET`")
  }
  return new Uint8Array(createHmac("sha256", SERVER_SECRET).update(purpose).digest())
}

/** A token that proves `subject` until `expires`. The subject is readable, and must be safe in a URL. */
export function seal(settings: Settings, purpose: Purpose, subject: string, expires: number): string {
  const claim = `${subject}.${expires}`
  return `${claim}.${createHmac("sha256", deriveKey(settings, purpose)).update(claim).digest("base64url")}`
}

/** The subject of a token that this server sealed and that has not expired. */
export function unseal(settings: Settings, purpose: Purpose, token: string): string | undefined {
  const [, subject, expires] = /^(.*)\.(\d{1,12})\.[\w-]{43}$/.exec(token) ?? []
  if (subject === undefined || Number(expires) <= unixNow()) return undefined
  const [given, right] = [Buffer.from(token), Buffer.from(seal(settings, purpose, subject, Number(expires)))]
  return given.length === right.length && timingSafeEqual(given, right) ? subject : undefined
}
