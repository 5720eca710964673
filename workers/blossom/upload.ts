import { Hono } from "hono"
import { formatSize } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { coveredHashes, type Token } from "../../protocol/token.ts"
import { admit } from "../../services/ingest/admission.ts"
import { ingest } from "../../services/ingest/ingest.ts"
import { type App, type Ctx, serverOf } from "../http/context.ts"
import { hashHeader, numberHeader } from "../http/input.ts"
import { requireToken, requireWriteToken } from "../http/tokens.ts"
import { descriptorResponse, ownershipOf, refuseForm, sourceOf, USE_CHUNKS } from "./upload-request.ts"

export const upload = new Hono<App>()
  /** BUD-02: store the body as a blob. */
  .put("/upload", async (c) => {
    const token = await requireWriteToken(c, "upload")
    const hashes = coveredHashes(token, hashHeader(c))
    const ownership = ownershipOf(c, token)
    return descriptorResponse(c, await ingest(serverOf(c), { ...ownership, source: sourceOf(c, ownership), hashes }))
  })
  /** BUD-06: would this upload be accepted? Hono routes HEAD as GET. */
  .get("/upload", (c) => preflight(c, requireToken(c, "upload")))

/** The token is checked before all else, because blossom-client-sdk signs only after a 401. */
export async function preflight(c: Ctx, token: Token): Promise<Response> {
  const server = serverOf(c)
  const size = numberHeader(c, "X-Content-Length")
  refuseForm(c.req.header("X-Content-Type"))
  await admit(server, { owner: token.pubkey, size, hashes: coveredHashes(token, hashHeader(c)) })
  // BUD-06 asks about PUT, and a client that is told yes would send the whole file only to have it refused.
  const limit = server.settings.MAX_REQUEST_SIZE
  if ((size ?? 0) > limit)
    throw new Refusal("too-large", `One request carries at most ${formatSize(limit)}${USE_CHUNKS}`)
  return c.body(null, 200)
}
