import { Hono } from "hono"
import * as z from "zod"
import { eventFault, type NostrEvent } from "../../protocol/event.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { readReport } from "../../protocol/report.ts"
import { fileReport } from "../../services/moderation.ts"
import { limitWrites } from "../../services/rate-limit.ts"
import { isSigned } from "../../services/signatures.ts"
import { noSuchBlob } from "../http/blob-response.ts"
import { type App, clientAddressOf, serverOf } from "../http/context.ts"
import { readJson } from "../http/input.ts"

const Event = z.custom<NostrEvent>((value) => !eventFault(value), { error: ({ input }) => eventFault(input) })

/** BUD-09: report blobs to the operator. Anyone may, member or not. */
export const report = new Hono<App>().put("/report", async (c) => {
  const event = await readJson(c, Event)
  const complaint = readReport(event)
  if (!isSigned(event)) throw new Refusal("malformed", "The report's id or signature is not valid")
  const server = serverOf(c)
  await limitWrites(server, { pubkey: event.pubkey, address: clientAddressOf(c) })
  const reported = await fileReport(server, complaint)
  if (reported.length === 0) throw noSuchBlob()
  return c.json({ reported })
})
