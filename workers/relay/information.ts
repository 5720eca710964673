import type { MiddlewareHandler } from "hono"
import { LIMITS, RATES } from "../../protocol/relay/limits.ts"
import { VERSION } from "../../services/health.ts"
import { relayOf } from "../../services/relay.ts"
import { serverPubkey } from "../../services/server-key.ts"
import { type App, baseUrlOf, serverOf } from "../http/context.ts"

const TYPE = "application/nostr+json"

/** NIP-11. */
export const information: MiddlewareHandler<App> = async (c, next) => {
  if (!c.req.header("Accept")?.includes(TYPE)) return next()
  const server = serverOf(c)
  const { ADMIN_PUBKEYS, ACCESS_POLICY, RATE_LIMITS } = server.settings
  const { nips, profile } = await relayOf(server).state()
  const document = {
    name: new URL(baseUrlOf(c)).host,
    description: "The relay of a Seedhead media server",
    ...profile,
    pubkey: ADMIN_PUBKEYS[0],
    self: serverPubkey(server.settings),
    software: "seedhead",
    version: VERSION,
    supported_nips: [...new Set([...nips, 11, ...(ADMIN_PUBKEYS.length > 0 ? [86] : [])])].sort((a, b) => a - b),
    limitation: {
      ...LIMITS,
      ...(RATE_LIMITS && RATES),
      auth_required: false,
      payment_required: false,
      restricted_writes: ACCESS_POLICY !== "open",
    },
  }
  return c.body(JSON.stringify(document), 200, { "Content-Type": TYPE, Vary: "Accept" })
}
