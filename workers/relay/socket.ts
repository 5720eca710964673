import type { MiddlewareHandler } from "hono"
import { Refusal } from "../../protocol/refusal.ts"
import { subscriberOf } from "../../services/rate-limit.ts"
import { CALLER_HEADER, type Caller, relayOf } from "../../services/relay.ts"
import { type App, clientAddressOf, ownHostsOf, serverOf, wantsSocket } from "../http/context.ts"

export const relaySocket: MiddlewareHandler<App> = async (c, next) => {
  if (!wantsSocket(c)) return next()
  const caller: Caller = { subscriber: subscriberOf(clientAddressOf(c) ?? ""), hosts: ownHostsOf(c) }
  const headers = { Upgrade: "websocket", [CALLER_HEADER]: JSON.stringify(caller) }
  const response = await relayOf(serverOf(c)).fetch(new Request("http://relay/", { headers }))
  if (response.status === 403) throw new Refusal("forbidden", "This address is blocked from the relay")
  if (response.status === 429) {
    throw new Refusal("rate-limited", "Too many connections; wait a minute", { headers: { "Retry-After": "60" } })
  }
  return response
}
