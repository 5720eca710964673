import { Hono } from "hono"
import { type AdminUser, type Changed, UserChange, UserQuery } from "../../protocol/admin.ts"
import { Pubkey } from "../../protocol/fields.ts"
import { changeUser, isAdmin } from "../../services/access.ts"
import { quotaOf } from "../../services/ingest/admission.ts"
import { nudge } from "../../services/jobs/nudge.ts"
import type { Server } from "../../services/server.ts"
import { loadUser, pageOfUsers, removeFilesOf, type UserRow } from "../../storage/admin/users.ts"
import { type App, serverOf } from "../http/context.ts"
import { readJson, readParam, readQuery } from "../http/input.ts"

export const users = new Hono<App>()
  .get("/users", async (c) => {
    const server = serverOf(c)
    const { items, next } = await pageOfUsers(server.store, readQuery(c, UserQuery))
    return c.json({ items: items.map((row) => describeUser(server, row)), next })
  })
  .get("/users/:pubkey", async (c) => {
    const server = serverOf(c)
    return c.json(describeUser(server, await loadUser(server.store, readParam(c, "pubkey", Pubkey))))
  })
  .patch("/users/:pubkey", async (c) => {
    const [server, pubkey] = [serverOf(c), readParam(c, "pubkey", Pubkey)]
    await changeUser(server, pubkey, await readJson(c, UserChange))
    return c.json(describeUser(server, await loadUser(server.store, pubkey)))
  })
  .delete("/users/:pubkey/files", async (c) => {
    const changed = await removeFilesOf(serverOf(c).store, readParam(c, "pubkey", Pubkey))
    await nudge(serverOf(c))
    return c.json<Changed>({ changed })
  })

function describeUser(server: Server, row: UserRow): AdminUser {
  const admin = isAdmin(server.settings, row.pubkey)
  return { ...row, admin, trusted: row.trusted === 1, quota: quotaOf(server, row), ownQuota: row.quota !== null }
}
