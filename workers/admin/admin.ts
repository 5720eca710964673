import { Hono, type MiddlewareHandler } from "hono"
import { AdminQuery } from "../../protocol/admin.ts"
import { MAX_IMPORT_SIZE } from "../../protocol/relay/transfer.ts"
import { audited } from "../../services/audit.ts"
import { pageOfAudit } from "../../storage/admin/audit.ts"
import { type App, serverOf } from "../http/context.ts"
import { requireAdmin } from "../http/identity.ts"
import { readQuery, readSmallBody } from "../http/input.ts"
import { cleanup } from "./cleanup.ts"
import { files } from "./files.ts"
import { jobs } from "./jobs.ts"
import { relayEvents } from "./relay.ts"
import { reports } from "./reports.ts"
import { rules } from "./rules.ts"
import { users } from "./users.ts"

const MAX_DETAILS = 4000

/** Reads of what users keep to themselves are acts too. */
const AUDITED_READS = /\/(content|relay\/events)$/

/** In one place, so that no route can be added without the check or the log. */
const guard: MiddlewareHandler<App> = async (c, next) => {
  const actor = await requireAdmin(c, MAX_IMPORT_SIZE)
  const { method, path } = c.req
  if ((method === "GET" || method === "HEAD") && !AUDITED_READS.test(path)) return next()
  const body = await readSmallBody(c, MAX_IMPORT_SIZE)
  const text = body.length > MAX_DETAILS ? `${body.length} bytes` : new TextDecoder().decode(body)
  const act = { actor, action: `${method} ${path.replace("/api/admin", "")}`, details: text || null }
  await audited(serverOf(c), act, next, () => c.res.status)
}

export const admin = new Hono<App>()
  .use(guard)
  .get("/audit", async (c) => c.json(await pageOfAudit(serverOf(c).store, readQuery(c, AdminQuery))))
  .route("/", cleanup)
  .route("/", files)
  .route("/", jobs)
  .route("/", relayEvents)
  .route("/", reports)
  .route("/", rules)
  .route("/", users)
