import type { Context } from "hono"
import { type Env, type Server, serverFor } from "../../services/server.ts"

export interface App {
  Bindings: Env
}

export type Ctx = Context<App>

export function serverOf(c: Ctx): Server {
  return serverFor(c.env)
}

/** The base of every URL that is handed out. */
export function baseUrlOf(c: Ctx): string {
  return serverOf(c).settings.PUBLIC_URL ?? new URL(c.req.url).origin
}

/** The addresses under which a client may know this server, the public one first. */
export function ownUrlsOf(c: Ctx): URL[] {
  return [new URL(baseUrlOf(c)), new URL(c.req.url)]
}

export function ownHostsOf(c: Ctx): string[] {
  return ownUrlsOf(c).map(({ host }) => host)
}

export function wantsSocket(c: Ctx): boolean {
  return c.req.header("Upgrade")?.toLowerCase() === "websocket"
}

/**
 * Cloudflare sets `CF-Connecting-IP` itself. Locally anyone can send that header, and workerd gives the connection's
 * `address:port` as `cf.clientIp` instead.
 */
export function clientAddressOf(c: Ctx): string | undefined {
  const local = c.req.raw.cf?.clientIp
  return typeof local === "string" ? local.replace(/^\[|\]?:\d+$/g, "") : c.req.header("CF-Connecting-IP")
}
