import { Hono } from "hono"
import * as z from "zod"
import { WholeNumberText } from "../../protocol/fields.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { type Filter, parseFilter, strayFieldIn } from "../../protocol/relay/filter.ts"
import { Rejection } from "../../protocol/relay/rejection.ts"
import { MAX_IMPORT_SIZE, NEXT_PAGE_HEADER } from "../../protocol/relay/transfer.ts"
import { relayOf } from "../../services/relay.ts"
import { type App, ownHostsOf, serverOf } from "../http/context.ts"
import { readQuery, readSmallBody } from "../http/input.ts"

const ExportQuery = z.object({ cursor: WholeNumberText.optional(), filter: z.string().optional() })

function readFilter(text: string): Filter {
  try {
    const value = JSON.parse(text)
    const filter = parseFilter(value)
    const other = strayFieldIn(value)
    if (other !== undefined) throw new Rejection("invalid", `an export cannot filter by ${JSON.stringify(other)}`)
    return filter
  } catch (cause) {
    if (!(cause instanceof Rejection || cause instanceof SyntaxError)) throw cause
    throw new Refusal("malformed", `The filter is ${cause instanceof Rejection ? cause.message : "not JSON"}`, {
      cause,
    })
  }
}

export const relayEvents = new Hono<App>()
  .get("/relay/events", async (c) => {
    const { cursor = 0, filter = "{}" } = readQuery(c, ExportQuery)
    const { text, next } = await relayOf(serverOf(c)).exportPage(cursor, readFilter(filter))
    if (next !== undefined) c.header(NEXT_PAGE_HEADER, String(next))
    return c.body(text, 200, { "Content-Type": "application/jsonl" })
  })
  .post("/relay/events", async (c) => {
    const text = new TextDecoder().decode(await readSmallBody(c, MAX_IMPORT_SIZE))
    return c.json(await relayOf(serverOf(c)).importLines(text, ownHostsOf(c)))
  })
