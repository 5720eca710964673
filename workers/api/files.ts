import { create as attachment } from "content-disposition"
import { Hono } from "hono"
import { extensionOf } from "../../protocol/media-type.ts"
import { describeFile } from "../../services/describe.ts"
import { blobResponse, UNSHARED } from "../http/blob-response.ts"
import { type App, baseUrlOf } from "../http/context.ts"
import { fileOf } from "../http/files.ts"

export const files = new Hono<App>()
  .get("/info/:blob", async (c) => {
    return c.json(describeFile(await fileOf(c), baseUrlOf(c)))
  })
  .get("/download/:blob", async (c) => {
    const file = await fileOf(c)
    const name = file.name ?? `${file.sha256}.${extensionOf(file.type)}`
    // Header values must be ASCII; `filename*` carries the real name.
    const fallback = name.replace(/[^\x20-\x7e]/gu, "_")
    // The bytes may be public through another owner while the name is the caller's secret. Any name can change, or
    // be made private, so none is kept for the year that bytes are.
    const caching = c.req.header("Authorization") ? UNSHARED : { "Cache-Control": "public, max-age=30, no-transform" }
    return blobResponse(c, file, { ...caching, "Content-Disposition": attachment(name, { fallback }) })
  })
