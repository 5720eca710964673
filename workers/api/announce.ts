import { Hono } from "hono"
import { type Announcement, AnnounceRequest, type UnsignedEvents } from "../../protocol/announcement/api.ts"
import { announcementsOf } from "../../protocol/announcement/events.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { requireAccess } from "../../services/access.ts"
import { requestAnnouncement, requirePublic } from "../../services/announcements/request.ts"
import { describeFile } from "../../services/describe.ts"
import { nudge } from "../../services/jobs/nudge.ts"
import { announcementOf, isBeingMade, withdrawAll } from "../../storage/announcements.ts"
import type { Holding } from "../../storage/holdings.ts"
import { type App, baseUrlOf, type Ctx, serverOf } from "../http/context.ts"
import { ownFileOf } from "../http/files.ts"
import { readJson } from "../http/input.ts"

export const announce = new Hono<App>()
  .basePath("/users/me/files/:blob/announce")
  .post("/", async (c) => {
    const [server, file] = [serverOf(c), await ownFileOf(c)]
    const { unsigned, ...request } = await readJson(c, AnnounceRequest)
    const wording = { ...request, baseUrl: baseUrlOf(c) }
    await requireAccess(server, file.owner)
    requirePublic(file)
    if (unsigned) {
      const events = announcementsOf(describeFile(file, wording.baseUrl), wording, unixNow())
      return c.json<UnsignedEvents>({ ready: !(await isBeingMade(server.store, file.sha256)), events })
    }
    await requestAnnouncement(server, file, wording)
    return c.json(await statusOf(c, file), 202)
  })
  .get("/", async (c) => c.json(await statusOf(c, await ownFileOf(c))))
  .delete("/", async (c) => {
    const file = await ownFileOf(c)
    await statusOf(c, file)
    await withdrawAll(serverOf(c).store, file)
    await nudge(serverOf(c))
    return c.body(null, 204)
  })

async function statusOf(c: Ctx, file: Holding): Promise<Announcement> {
  const status = await announcementOf(serverOf(c).store, file, `${baseUrlOf(c).replace(/^http/, "ws")}/`)
  if (!status) throw new Refusal("not-found", "This file is not announced, or none of the kinds asked for suits it")
  return status
}
