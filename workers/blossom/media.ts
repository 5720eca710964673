import { Hono } from "hono"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { declaredType } from "../../protocol/media-type.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { coveredHashes } from "../../protocol/token.ts"
import { ingestCleaned } from "../../services/media/clean.ts"
import { type App, type Ctx, serverOf } from "../http/context.ts"
import { hashHeader } from "../http/input.ts"
import { requireToken, requireWriteToken } from "../http/tokens.ts"
import { preflight } from "./upload.ts"
import { descriptorResponse, ownershipOf, sourceOf } from "./upload-request.ts"

/** BUD-05: store a copy that is fit to post. Primal and Nostur sign these with the verb `upload`. */
export const media = new Hono<App>()
  .put("/media", async (c) => {
    const token = await requireWriteToken(c, "media", "upload")
    const hashes = coveredHashes(token, hashHeader(c))
    const ownership = ownershipOf(c, token)
    const source = sourceOf(c, ownership)
    requireCleanable(c, source.type)
    return descriptorResponse(c, await ingestCleaned(serverOf(c), { ...ownership, source, hashes }))
  })
  .get("/media", (c) => {
    const token = requireToken(c, "media", "upload")
    requireCleanable(c, c.req.header("X-Content-Type"))
    return preflight(c, token)
  })

/** A 404 is what tells a client to use `/upload` instead. */
function requireCleanable(c: Ctx, header: string | null | undefined): void {
  if (!serverOf(c).settings.TRANSCODING)
    throw new Refusal("not-found", "This server does not process media; use /upload")
  const type = declaredType(header)
  if (type && !mediaKindOf(type)) {
    throw new Refusal("unsupported-type", `/media takes pictures, video and sound, not ${type}; use /upload`)
  }
}
