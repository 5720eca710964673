import { Hono } from "hono"
import { estimateBill } from "../../protocol/bill.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { type Stats, StatsQuery } from "../../protocol/stats.ts"
import { isAdmin } from "../../services/access.ts"
import { loadStats } from "../../storage/statistics.ts"
import { type App, serverOf } from "../http/context.ts"
import { requireUser } from "../http/identity.ts"
import { readQuery } from "../http/input.ts"

export const stats = new Hono<App>().get("/stats", async (c) => {
  const { store, settings } = serverOf(c)
  const admin = c.req.header("Authorization") !== undefined && isAdmin(settings, await requireUser(c))
  const { storage, days } = await loadStats(store, readQuery(c, StatsQuery).days)
  const bill = admin ? estimateBill(days, storage.bytes, unixNow(), !settings.TRANSCODER_URL) : undefined
  return c.json<Stats>({ storage, days, bill })
})
