import { formatContentRange, parseRange } from "../../protocol/byte-range.ts"
import { preconditionStatus, rangeApplies, type Validators } from "../../protocol/conditional.ts"
import { mayExecute } from "../../protocol/media-type.ts"
import { DAY, unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { isRetaining } from "../../protocol/retention.ts"
import { readBlob } from "../../services/replica/fallback.ts"
import { sunsetOf } from "../../services/retention.ts"
import type { Server } from "../../services/server.ts"
import type { StoredBlob } from "../../storage/blobs.ts"
import { peekObject } from "../../storage/object-reader.ts"
import { type Ctx, serverOf } from "./context.ts"
import { CORS_HEADERS } from "./cors.ts"

/** Users' files share an origin with the web app. This gives a document an origin of its own and no scripts. */
const SANDBOX = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; font-src data:"

/** For a reply that depends on who asks. */
export const UNSHARED = { "Cache-Control": "private, no-store, no-transform", "Referrer-Policy": "no-referrer" }

interface Prepared extends Validators {
  headers: Headers
}

/** Building headers costs more than the rest of a hot read, so they are kept for as long as the row is. */
const prepared = new WeakMap<StoredBlob, Prepared>()

/** Answers a GET or HEAD for a blob, with ranges and preconditions (RFC 9110). A hot read makes no promise. */
export function blobResponse(c: Ctx, blob: StoredBlob, extra?: Record<string, string>): Response | Promise<Response> {
  const request = c.req.raw
  const server = serverOf(c)
  const resource = prepared.get(blob)
  if (!resource) return prepare(server, blob).then(() => blobResponse(c, blob, extra))
  const respond = (body: BodyInit | null, status: number, own?: Record<string, string>): Response => {
    const response = new Response(body, { status, headers: resource.headers })
    for (const [name, value] of Object.entries({ ...own, ...extra, ...(!blob.public && UNSHARED) }))
      response.headers.set(name, value)
    return response
  }

  const precondition = preconditionStatus(request.headers, resource)
  if (precondition === 412) throw new Refusal("precondition-failed", "The blob does not meet the request's condition")
  if (precondition === 304) return respond(null, 304)
  if (request.method === "HEAD") return respond(null, 200, { "Content-Length": String(blob.size) })

  const asked = request.headers.get("Range")
  const range =
    asked && rangeApplies(request.headers.get("If-Range"), resource) ? parseRange(asked, blob.size) : undefined
  const { meter } = server.store
  const send = (body: BodyInit): Response => {
    meter.count("reads")
    meter.count("bytesServed", range ? range.end - range.start : blob.size)
    return range ? respond(body, 206, { "Content-Range": formatContentRange(range, blob.size) }) : respond(body, 200)
  }
  const hot = peekObject(server.store, blob, range)
  if (!hot) return readBlob(server, blob, range, new URL(request.url).origin).then(send)
  meter.count("cacheHits")
  return send(hot)
}

async function prepare(server: Server, blob: StoredBlob): Promise<void> {
  const etag = `"${blob.sha256}"`
  const headers = new Headers({
    ...CORS_HEADERS,
    "Content-Type": blob.type,
    "Accept-Ranges": "bytes",
    // `no-transform` keeps Cloudflare from compressing, which would drop the length and weaken the ETag.
    "Cache-Control": "public, max-age=31536000, immutable, no-transform",
    ETag: etag,
    "Last-Modified": new Date(blob.created * 1000).toUTCString(),
    "X-Content-Type-Options": "nosniff",
  })
  if (mayExecute(blob.type)) headers.set("Content-Security-Policy", SANDBOX)
  const sunset = isRetaining(server.settings) && (await sunsetOf(server, blob.sha256))
  if (sunset) headers.set("Sunset", sunset)
  if ((blob.read ?? 0) < unixNow() - DAY) server.store.meter.reads.add(blob.sha256)
  prepared.set(blob, { etag, modified: blob.created, headers })
}

export function noSuchBlob(): Refusal {
  return new Refusal("not-found", "This server has no blob with that hash")
}
