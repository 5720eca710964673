import { Hono } from "hono"
import { CleanupRequest, ExpiredFile } from "../../protocol/admin.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { cleanUp, findExpired } from "../../services/retention.ts"
import { type App, serverOf } from "../http/context.ts"
import { readJson } from "../http/input.ts"

/** One batch of retention, now. */
export const cleanup = new Hono<App>().post("/cleanup", async (c) => {
  const server = serverOf(c)
  const { dryRun, cursor, policy } = await readJson(c, CleanupRequest)
  if (policy && !dryRun)
    throw new Refusal("malformed", "A policy is only for a dry run; to enforce it, change the settings")
  const { items, next } = dryRun
    ? await findExpired(server, policy ?? server.settings, cursor, unixNow())
    : await cleanUp(server, cursor, unixNow())
  return c.json({ items: items.map((item) => ExpiredFile.parse(item)), next })
})
