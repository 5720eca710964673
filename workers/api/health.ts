import { Hono } from "hono"
import { checkHealth } from "../../services/health.ts"
import { type App, serverOf } from "../http/context.ts"

export const health = new Hono<App>().get("/health", async (c) => {
  const report = await checkHealth(serverOf(c))
  if (report.status !== "down") return c.json(report)
  return c.json(report, 503, { "X-Reason": "The database or the object store is unavailable" })
})
