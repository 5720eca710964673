import { Hono } from "hono"
import { hashInCid } from "../../protocol/cid.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { blobResponse } from "../http/blob-response.ts"
import type { App, Ctx } from "../http/context.ts"
import { blobOf } from "../http/files.ts"

/** Astroport's links add the file's name after the CID. */
export const ipfs = new Hono<App>().get("/ipfs/:cid", byCid).get("/ipfs/:cid/:name", byCid)

async function byCid(c: Ctx): Promise<Response> {
  const sha256 = hashInCid(c.req.param("cid") ?? "")
  if (!sha256) throw new Refusal("not-found", "This server has only raw SHA-256 CIDs, which start with bafkrei")
  return blobResponse(c, await blobOf(c, sha256))
}
