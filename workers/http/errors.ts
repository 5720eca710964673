import type { ApiError } from "../../protocol/api.ts"
import { REFUSAL_STATUS, Refusal } from "../../protocol/refusal.ts"
import { logFailure } from "../../storage/log.ts"
import type { Ctx } from "./context.ts"
import { CORS_HEADERS } from "./cors.ts"

/** The one place where a failure becomes HTTP: plain text for Blossom, JSON under `/api`, `X-Reason` on both. */
export function errorResponse(error: unknown, c: Ctx): Response {
  const refusal = error instanceof Refusal ? error : new Refusal("internal", "The server hit an unexpected error")
  const { code, message } = refusal
  const status = REFUSAL_STATUS[code]
  // Only the path's start is logged, because the rest can hold a link's token.
  if (status >= 500) logFailure("request-failed", error, { method: c.req.method, path: c.req.path.slice(0, 12), code })
  const headers = {
    ...CORS_HEADERS,
    ...refusal.headers,
    "X-Reason": message.replace(/[^\x20-\x7e]/gu, "?").slice(0, 500),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
  }
  if (c.req.path.startsWith("/api/")) {
    return Response.json({ error: { code, message } } satisfies ApiError, { status, headers })
  }
  return new Response(`${message}\n`, { status, headers: { ...headers, "Content-Type": "text/plain; charset=utf-8" } })
}
