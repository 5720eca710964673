import { Hono } from "hono"
import * as z from "zod"
import { WholeNumberText } from "../../protocol/fields.ts"
import { MAX_IMPORT_SIZE, NEXT_PAGE_HEADER } from "../../protocol/relay/api.ts"
import { relayOf } from "../../services/relay.ts"
import { type App, ownHostsOf, serverOf } from "../http/context.ts"
import { requireAdmin } from "../http/identity.ts"
import { readQuery, readSmallBody } from "../http/input.ts"

export const relayEvents = new Hono<App>()
  .get("/relay/events", async (c) => {
    await requireAdmin(c)
    const { cursor = 0 } = readQuery(c, z.object({ cursor: WholeNumberText.optional() }))
    const { text, next } = await relayOf(serverOf(c)).exportPage(cursor)
    if (next !== undefined) c.header(NEXT_PAGE_HEADER, String(next))
    return c.body(text, 200, { "Content-Type": "application/jsonl" })
  })
  .post("/relay/events", async (c) => {
    await requireAdmin(c, MAX_IMPORT_SIZE)
    const text = new TextDecoder().decode(await readSmallBody(c, MAX_IMPORT_SIZE))
    return c.json(await relayOf(serverOf(c)).importLines(text, ownHostsOf(c)))
  })
