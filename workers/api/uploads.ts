import { Hono } from "hono"
import { Refusal } from "../../protocol/refusal.ts"
import { BLOSSOM_TOKEN_KIND, coveredHashes, decodeAuthorization } from "../../protocol/token.ts"
import { describeUpload } from "../../services/describe.ts"
import { cancelUpload, progressOf } from "../../services/uploads/chunks.ts"
import { type App, baseUrlOf, type Ctx, serverOf } from "../http/context.ts"
import { bearerOf, requireUser } from "../http/identity.ts"
import { hashParam } from "../http/input.ts"
import { requireToken } from "../http/tokens.ts"

export const uploads = new Hono<App>()
  .get("/uploads/:blob", async (c) => {
    const progress = await progressOf(serverOf(c), { owner: await uploaderOf(c) }, hashParam(c))
    if (!progress) throw noSuchUpload()
    return c.json(describeUpload(progress, baseUrlOf(c)))
  })
  .delete("/uploads/:blob", async (c) => {
    if (!(await cancelUpload(serverOf(c), await uploaderOf(c), hashParam(c)))) throw noSuchUpload()
    return c.body(null, 204)
  })

/** The token of the upload itself is good here too, which spares its signer a prompt. */
async function uploaderOf(c: Ctx): Promise<string> {
  if (bearerOf(c) || decodeAuthorization(c.req.header("Authorization")).kind !== BLOSSOM_TOKEN_KIND)
    return requireUser(c)
  const token = requireToken(c, "upload")
  coveredHashes(token, hashParam(c))
  return token.pubkey
}

function noSuchUpload(): Refusal {
  return new Refusal("not-found", "You have no open upload with that hash")
}
