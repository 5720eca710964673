import { Hono } from "hono"
import { type AdminFile, AdminFileQuery, AdminQuery, FileAction, Grounds } from "../../protocol/admin.ts"
import { FILE_ACTIONS } from "../../services/moderation.ts"
import { type FileRow, pageOfFiles } from "../../storage/admin/files.ts"
import { loadBlob } from "../../storage/blobs.ts"
import { pageOfTakedowns } from "../../storage/takedowns.ts"
import { blobResponse, noSuchBlob, UNSHARED } from "../http/blob-response.ts"
import { type App, serverOf } from "../http/context.ts"
import { hashParam, readJson, readParam, readQuery } from "../http/input.ts"

export const files = new Hono<App>()
  .get("/files", async (c) => {
    const { items, next } = await pageOfFiles(serverOf(c).store, readQuery(c, AdminFileQuery))
    return c.json({ items: items.map(describeHolding), next })
  })
  .get("/takedowns", async (c) => c.json(await pageOfTakedowns(serverOf(c).store, readQuery(c, AdminQuery))))
  /** For review. A private file must be put in quarantine first, which its owner sees. */
  .get("/files/:blob/content", async (c) => {
    const blob = await loadBlob(serverOf(c).store, hashParam(c))
    if (!blob?.public && blob?.takedown !== "quarantined") throw noSuchBlob()
    return blobResponse(c, blob, UNSHARED)
  })
  .delete("/files/:blob", async (c) => {
    await FILE_ACTIONS.delete(serverOf(c), hashParam(c), undefined)
    return c.body(null, 204)
  })
  .post("/files/:blob/:action", async (c) => {
    const { reason } = await readJson(c, Grounds)
    await FILE_ACTIONS[readParam(c, "action", FileAction)](serverOf(c), hashParam(c), reason)
    return c.body(null, 204)
  })

function describeHolding(holding: FileRow): AdminFile {
  const { sha256, owner, name, size, type, uploaded } = holding
  const flags = { pinned: holding.pinned === 1, damaged: holding.damaged === 1, quarantined: holding.takedown !== null }
  return { sha256, owner, name, size, type, uploaded, visibility: holding.private ? "private" : "public", ...flags }
}
