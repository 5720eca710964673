import { Hono } from "hono"
import { ListQuery } from "../../protocol/blossom.ts"
import { Pubkey, validate } from "../../protocol/fields.ts"
import { describe } from "../../services/describe.ts"
import { listHoldings } from "../../storage/holdings.ts"
import { type App, baseUrlOf, serverOf } from "../http/context.ts"
import { readQuery } from "../http/input.ts"
import { readerOf } from "../http/reader.ts"

/** BUD-12: a key's blobs, newest first. */
export const list = new Hono<App>().get("/list/:pubkey", async (c) => {
  const owner = validate(Pubkey, c.req.param("pubkey"), "pubkey")
  const holdings = await listHoldings(serverOf(c).store, owner, readQuery(c, ListQuery), readerOf(c, "list") === owner)
  const baseUrl = baseUrlOf(c)
  const descriptors = holdings.map((holding) => describe(holding, baseUrl))
  return c.json(descriptors, 200, { "Cache-Control": "no-store" })
})
