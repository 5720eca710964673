import { Hono } from "hono"
import { formatSize } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { coveredHashes } from "../../protocol/token.ts"
import { admit } from "../../services/ingest/admission.ts"
import { ingest } from "../../services/ingest/ingest.ts"
import { type App, serverOf } from "../http/context.ts"
import { hashHeader, numberHeader } from "../http/input.ts"
import { requireToken, requireWriteToken } from "../http/tokens.ts"
import { descriptorResponse, ownershipOf, refuseForm, sourceOf } from "./upload-request.ts"

export const upload = new Hono<App>()
  /** BUD-02: store the body as a blob. */
  .put("/upload", async (c) => {
    const token = await requireWriteToken(c, "upload")
    const hashes = coveredHashes(token, hashHeader(c))
    const ownership = ownershipOf(c, token)
    return descriptorResponse(c, await ingest(serverOf(c), { ...ownership, source: sourceOf(c, ownership), hashes }))
  })
  /** BUD-06: would this upload be accepted? Hono routes HEAD as GET. */
  .get("/upload", async (c) => {
    // First of all, because blossom-client-sdk signs only after a 401.
    const token = requireToken(c, "upload")
    const server = serverOf(c)
    const size = numberHeader(c, "X-Content-Length")
    refuseForm(c.req.header("X-Content-Type"))
    await admit(server, { owner: token.pubkey, size, hashes: coveredHashes(token, hashHeader(c)) })
    if ((size ?? 0) > server.settings.MAX_REQUEST_SIZE) {
      throw new Refusal("too-large", `One request carries at most ${formatSize(server.settings.MAX_REQUEST_SIZE)}`)
    }
    return c.body(null, 200)
  })
