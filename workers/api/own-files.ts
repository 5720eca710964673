import { Hono } from "hono"
import { FileChange, LinkRequest } from "../../protocol/api.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { requireAccess } from "../../services/access.ts"
import { describeFile } from "../../services/describe.ts"
import { followUps } from "../../services/jobs/follow-ups.ts"
import { nudge } from "../../services/jobs/nudge.ts"
import { describeLink } from "../../services/links.ts"
import { changeHolding, holdingsAmong } from "../../storage/holdings.ts"
import { addLink, listLinks, MAX_LINKS, removeLink } from "../../storage/links.ts"
import { type App, baseUrlOf, serverOf } from "../http/context.ts"
import { ownFileOf } from "../http/files.ts"
import { readJson } from "../http/input.ts"

/** Anyone may hide a file or revoke a link. To show more takes the right to upload. */
export const ownFiles = new Hono<App>()
  .basePath("/users/me/files/:blob")
  .patch("/", async (c) => {
    const [server, file] = [serverOf(c), await ownFileOf(c)]
    const change = await readJson(c, FileChange)
    if (change.visibility === "public" || change.name) await requireAccess(server, file.owner)
    const jobs = change.visibility === "public" ? followUps(server, file, "public") : []
    await changeHolding(server.store, file, change, jobs)
    await nudge(server)
    const [changed = file] = await holdingsAmong(server.store, file.owner, [file.sha256])
    return c.json(describeFile(changed, baseUrlOf(c)))
  })
  .post("/links", async (c) => {
    const [server, file] = [serverOf(c), await ownFileOf(c)]
    const { expiresIn } = await readJson(c, LinkRequest)
    await requireAccess(server, file.owner)
    const link = await addLink(server.store, file, unixNow() + expiresIn)
    if (!link) throw new Refusal("conflict", `A file has at most ${MAX_LINKS} links; revoke one first`)
    return c.json(describeLink(server, link, file, baseUrlOf(c)), 201)
  })
  .get("/links", async (c) => {
    const [server, file] = [serverOf(c), await ownFileOf(c)]
    const links = await listLinks(server.store, file)
    return c.json({ links: links.map((link) => describeLink(server, link, file, baseUrlOf(c))) })
  })
  .delete("/links/:id", async (c) => {
    const [{ store }, file, id] = [serverOf(c), await ownFileOf(c), c.req.param("id")]
    if (!(await listLinks(store, file)).some((link) => link.id === id)) {
      throw new Refusal("not-found", "This file has no link with that id")
    }
    await removeLink(store, file, id)
    return c.body(null, 204)
  })
