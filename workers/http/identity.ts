import { hash } from "node:crypto"
import type { NostrEvent } from "../../protocol/event.ts"
import { checkHttpAuth, checkPayload } from "../../protocol/http-auth.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { decodeAuthorization, unauthorized } from "../../protocol/token.ts"
import { isAdmin } from "../../services/access.ts"
import { limitWrites } from "../../services/rate-limit.ts"
import { unseal } from "../../services/secret.ts"
import { isSigned } from "../../services/signatures.ts"
import { type Ctx, clientAddressOf, ownUrlsOf, serverOf } from "./context.ts"
import { readSmallBody } from "./input.ts"

/** The caller of an `/api` route, by session or NIP-98. Anything but a read counts against the rate limits. */
export async function requireUser(c: Ctx, maxBody?: number): Promise<string> {
  const pubkey = sessionUser(c) ?? (await requireSigner(c, maxBody))
  if (c.req.method !== "GET" && c.req.method !== "HEAD") {
    await limitWrites(serverOf(c), { pubkey, address: clientAddressOf(c) })
  }
  return pubkey
}

export async function requireAdmin(c: Ctx, maxBody?: number): Promise<string> {
  const pubkey = await requireUser(c, maxBody)
  if (!isAdmin(serverOf(c).settings, pubkey)) throw new Refusal("forbidden", "Only a key in ADMIN_PUBKEYS may do this")
  return pubkey
}

export function bearerOf(c: Ctx): string | undefined {
  return /^bearer\s+(\S+)$/i.exec(c.req.header("Authorization") ?? "")?.[1]
}

export function sessionUser(c: Ctx): string | undefined {
  const token = bearerOf(c)
  if (token === undefined) return undefined
  const pubkey = unseal(serverOf(c).settings, "session", token)
  if (!pubkey) throw unauthorized("The session is not valid or has expired; sign in again")
  return pubkey
}

/** NIP-98, for a request with a small body or none. */
export async function requireSigner(c: Ctx, maxBody?: number): Promise<string> {
  const event = requireHttpAuth(c)
  const body = await readSmallBody(c, maxBody)
  if (body.length > 0) checkPayload(event, hash("sha256", body, "hex"))
  return event.pubkey
}

/** NIP-98 with the payload left for the caller to check. */
export function requireHttpAuth(c: Ctx): NostrEvent {
  const event = decodeAuthorization(c.req.header("Authorization"))
  const { pathname, search } = new URL(c.req.url)
  const urls = ownUrlsOf(c).map(({ origin }) => origin + pathname + search)
  checkHttpAuth(event, { urls, method: c.req.raw.method, now: unixNow() })
  if (!isSigned(event)) throw unauthorized("The token's id or signature is not valid")
  return event
}
