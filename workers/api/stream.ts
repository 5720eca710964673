import { Hono } from "hono"
import { hashInName } from "../../protocol/hash.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { blobUrl, qualitiesOf } from "../../services/describe.ts"
import { findDerivative } from "../../storage/derivatives.ts"
import { type Holding, mediaOf } from "../../storage/holdings.ts"
import { blobResponse, UNSHARED } from "../http/blob-response.ts"
import { type App, baseUrlOf, type Ctx, serverOf } from "../http/context.ts"
import { fileOf } from "../http/files.ts"

/** What these names stand for changes as a job goes on. */
const CHANGEABLE = { "Cache-Control": "no-cache, no-transform" }

export const stream = new Hono<App>()
  /** A redirect, so that a player which began on the original is not handed ranges of a rendition halfway. A redirect would drop a token, so a private file is sent as it is. */
  .get("/stream/:blob", async (c) => {
    const file = await fileOf(c)
    const best = mediaOf(file).renditions?.[0]
    if (file.public) return c.redirect(blobUrl(best ?? file, baseUrlOf(c)))
    return best ? derived(c, file, best.sha256, "rendition") : blobResponse(c, file)
  })
  .get("/stream/:blob/qualities", async (c) => {
    return c.json({ qualities: qualitiesOf(mediaOf(await fileOf(c)), baseUrlOf(c)) })
  })
  .get("/stream/:blob/master.m3u8", async (c) => {
    const file = await fileOf(c)
    return derived(c, file, mediaOf(file).hls, "stream", CHANGEABLE)
  })
  /** A quality by name, or a hash that a playlist names relative to itself. */
  .get("/stream/:blob/:name", async (c) => {
    const [file, name] = [await fileOf(c), c.req.param("name")]
    if (hashInName(name)) return derived(c, file, hashInName(name), "such part")
    const rendition = mediaOf(file).renditions?.find((quality) => [quality.name, `${quality.name}.mp4`].includes(name))
    return derived(c, file, rendition?.sha256, "such quality", CHANGEABLE)
  })
  .get("/thumbnail/:blob", async (c) => {
    const file = await fileOf(c)
    return derived(c, file, mediaOf(file).thumb, "thumbnail", { "Cache-Control": "public, max-age=30" })
  })

async function derived(
  c: Ctx,
  file: Holding,
  sha256: string | undefined,
  what: string,
  headers?: Record<string, string>,
): Promise<Response> {
  const blob = sha256 && (await findDerivative(serverOf(c).store, file.sha256, sha256))
  // Another file's derivative can be the same blob, and public; this route would still tell of this file.
  if (typeof blob === "object" && !blob.takedown) return blobResponse(c, blob, file.public ? headers : UNSHARED)
  const pending = file.state === "queued" || file.state === "running"
  throw new Refusal("not-found", `This file has no ${what}${pending ? " yet; it is being processed" : ""}`)
}
