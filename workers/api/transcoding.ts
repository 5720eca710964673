import { Hono } from "hono"
import * as z from "zod"
import { JobAction } from "../../protocol/api.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { requireAccess } from "../../services/access.ts"
import { describeTranscoding } from "../../services/describe.ts"
import { steerJob } from "../../services/jobs/steering.ts"
import { hasOtherOwners } from "../../storage/holdings.ts"
import { mediaJobOf } from "../../storage/jobs.ts"
import { type App, serverOf } from "../http/context.ts"
import { ownFileOf } from "../http/files.ts"
import { readJson } from "../http/input.ts"

export const transcoding = new Hono<App>()
  .get("/users/me/files/:blob/transcoding-status", async (c) => {
    return c.json(describeTranscoding(await mediaJobOf(serverOf(c).store, (await ownFileOf(c)).sha256)))
  })
  .post("/users/me/files/:blob/transcoding", async (c) => {
    const server = serverOf(c)
    const file = await ownFileOf(c)
    const { action } = await readJson(c, z.object({ action: JobAction }))
    const job = await mediaJobOf(server.store, file.sha256)
    if (!job) throw new Refusal("not-found", "This file has no transcoding job")
    if (action === "retry" || action === "resume") await requireAccess(server, file.owner)
    if ((action === "pause" || action === "cancel") && (await hasOtherOwners(server.store, file))) {
      throw new Refusal("forbidden", "Another owner of this file is waiting for the same job")
    }
    await steerJob(server, job, action)
    return c.json(describeTranscoding(await mediaJobOf(server.store, file.sha256)))
  })
