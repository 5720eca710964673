import { Hono } from "hono"
import { describeFile } from "../../services/describe.ts"
import { linkBase, linkedBlob, linkedFile } from "../../services/links.ts"
import { blobResponse, noSuchBlob, UNSHARED } from "../http/blob-response.ts"
import { type App, baseUrlOf, serverOf } from "../http/context.ts"
import { hashParam } from "../http/input.ts"

/** Share links. One that is wrong, expired or revoked finds nothing. */
export const share = new Hono<App>()
  .get("/s/:token/info", async (c) => {
    const token = c.req.param("token")
    const file = await linkedFile(serverOf(c), token)
    if (!file) throw noSuchBlob()
    return c.json(describeFile({ ...file, infohash: null }, linkBase(baseUrlOf(c), token)), 200, UNSHARED)
  })
  .get("/s/:token/:blob", async (c) => {
    const blob = await linkedBlob(serverOf(c), c.req.param("token"), hashParam(c))
    if (!blob) throw noSuchBlob()
    return blobResponse(c, blob, UNSHARED)
  })
