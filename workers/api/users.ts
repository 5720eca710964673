import { Hono } from "hono"
import { type FilePage, PageQuery, type Profile } from "../../protocol/api.ts"
import { DAY, unixNow } from "../../protocol/quantities.ts"
import { isAdmin, isMember } from "../../services/access.ts"
import { describeFile } from "../../services/describe.ts"
import { quotaOf } from "../../services/ingest/admission.ts"
import { loadAccount, noteActivity } from "../../storage/accounts.ts"
import { pageOfHoldings } from "../../storage/holdings.ts"
import { type App, baseUrlOf, serverOf } from "../http/context.ts"
import { requireUser } from "../http/identity.ts"
import { readQuery } from "../http/input.ts"

export const users = new Hono<App>()
  .get("/users/me", async (c) => {
    const pubkey = await requireUser(c)
    const server = serverOf(c)
    const account = await loadAccount(server.store, pubkey)
    if (account.active && account.active < unixNow() - DAY) await noteActivity(server.store, pubkey)
    const { used, reserved, files } = account
    const standing = { admin: isAdmin(server.settings, pubkey), member: isMember(server.settings, pubkey, account) }
    return c.json<Profile>({ pubkey, ...standing, quota: quotaOf(server, account), used, reserved, files })
  })
  .get("/users/me/files", async (c) => {
    const { items, next } = await pageOfHoldings(serverOf(c).store, await requireUser(c), readQuery(c, PageQuery))
    return c.json<FilePage>({ files: items.map((holding) => describeFile(holding, baseUrlOf(c))), next })
  })
