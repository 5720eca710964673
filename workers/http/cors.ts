import type { MiddlewareHandler } from "hono"

/** BUD-01. No request is authorised by a cookie, so every origin may read every reply. */
export const CORS_HEADERS = { "Access-Control-Allow-Origin": "*", "Access-Control-Expose-Headers": "*" }

export const PREFLIGHT_HEADERS = {
  ...CORS_HEADERS,
  // The wildcard does not cover Authorization.
  "Access-Control-Allow-Headers": "Authorization, *",
  "Access-Control-Allow-Methods": "GET, HEAD, PUT, POST, PATCH, DELETE, OPTIONS",
  "Access-Control-Max-Age": "86400",
}

export const cors: MiddlewareHandler = async (c, next) => {
  // `/upload` answers its own, with more to say.
  if (c.req.method === "OPTIONS" && c.req.path !== "/upload")
    return new Response(null, { status: 204, headers: PREFLIGHT_HEADERS })
  await next()
  for (const [name, value] of Object.entries(CORS_HEADERS)) c.res.headers.set(name, value)
  return undefined
}
