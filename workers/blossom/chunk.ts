import { Hono } from "hono"
import { Refusal } from "../../protocol/refusal.ts"
import { coveredHashes } from "../../protocol/token.ts"
import { describeUpload } from "../../services/describe.ts"
import type { Ownership } from "../../services/ingest/commit.ts"
import { receiveChunk } from "../../services/uploads/chunks.ts"
import { advisedChunkSize } from "../../services/uploads/session.ts"
import { type App, baseUrlOf, type Ctx, serverOf } from "../http/context.ts"
import { PREFLIGHT_HEADERS } from "../http/cors.ts"
import { hashHeader, numberHeader, readBody, required } from "../http/input.ts"
import { requireWriteToken } from "../http/tokens.ts"
import { ownershipOf, refuseForm } from "./upload-request.ts"

/** Chunked upload, as proposed for Blossom and spoken by nostube and almond. */
export const chunk = new Hono<App>()
  .options("/upload", (c) => {
    const size = String(advisedChunkSize(serverOf(c).settings))
    // Another server would pass over X-Visibility and publish the file, so a client needs to know beforehand.
    const offers = { "Max-Chunk-Size": size, "Accept-Visibility": "public, private" }
    return c.body(null, 204, { ...PREFLIGHT_HEADERS, Allow: "HEAD, PUT, PATCH, OPTIONS", ...offers })
  })
  .patch("/upload", async (c) => {
    const token = await requireWriteToken(c, "upload")
    coveredHashes(token, required("X-SHA-256", hashHeader(c)))
    return takeChunk(c, ownershipOf(c, token))
  })

export async function takeChunk(c: Ctx, ownership: Ownership): Promise<Response> {
  const server = serverOf(c)
  const sha256 = required("X-SHA-256", hashHeader(c))
  const type = c.req.header("Upload-Type")
  refuseForm(c.req.header("Content-Type"))
  const size = required("Upload-Length", numberHeader(c, "Upload-Length"))
  const offset = required("Upload-Offset", numberHeader(c, "Upload-Offset"))
  const body = readBody(c, server.settings.MAX_REQUEST_SIZE, "; send chunks of Max-Chunk-Size")
  if (body.size === undefined) throw new Refusal("length-required", "A chunk needs a Content-Length")

  const declaration = { ownership, sha256, size, type }
  const progress = await receiveChunk(server, declaration, { offset, length: body.size, chunks: body.chunks })
  const status = describeUpload(progress, baseUrlOf(c))
  // Never 201: nostube takes only 200 as success.
  if (status.blob) return c.json(status.blob, 200)
  return status.state === "verifying" ? c.json(status, 202) : c.body(null, 204)
}
