import { create as attachment } from "content-disposition"
import { Hono } from "hono"
import { extensionOf } from "../../protocol/media-type.ts"
import { describeFile } from "../../services/describe.ts"
import { firstHolding, type Holding } from "../../storage/holdings.ts"
import { blobResponse, noSuchBlob } from "../http/blob-response.ts"
import { type App, baseUrlOf, type Ctx, serverOf } from "../http/context.ts"
import { hashParam } from "../http/input.ts"

export const files = new Hono<App>()
  .get("/info/:blob", async (c) => {
    return c.json(describeFile(await fileOf(c), baseUrlOf(c)))
  })
  .get("/download/:blob", async (c) => {
    const file = await fileOf(c)
    const name = file.name ?? `${file.sha256}.${extensionOf(file.type)}`
    // Header values must be ASCII; `filename*` carries the real name.
    const fallback = name.replace(/[^\x20-\x7e]/gu, "_")
    return blobResponse(c, file, { "Content-Disposition": attachment(name, { fallback }) })
  })

async function fileOf(c: Ctx): Promise<Holding> {
  const file = await firstHolding(serverOf(c).store, hashParam(c))
  if (!file) throw noSuchBlob()
  return file
}
