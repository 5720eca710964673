import type { NostrEvent } from "../../protocol/event.ts"
import { messageOf, Refusal } from "../../protocol/refusal.ts"
import { type Delivery, loadDelivery, recordDelivery } from "../../storage/announcements.ts"
import type { LeasedJob } from "../../storage/leases.ts"
import { MAX_DELIVERY_ATTEMPTS } from "../jobs/failure.ts"
import { relayOf } from "../relay.ts"
import type { Server } from "../server.ts"
import { type Receipt, sendEvent } from "./send-event.ts"

/** Takes one event to one relay, and records what the relay said. */
export async function deliver(server: Server, job: LeasedJob): Promise<1 | "waiting"> {
  const { store, settings } = server
  const delivery: Delivery = JSON.parse(job.payload)
  const row = await loadDelivery(store, delivery)
  if (!row) return 1
  if (delivery.kind !== 5 && row.withdrawn) {
    await recordDelivery(store, delivery, "dropped", "Withdrawn before it was sent")
    return 1
  }
  if (delivery.kind !== 5 && row.takedown) return "waiting"
  const event: NostrEvent = JSON.parse(row.event)
  const sending = delivery.relay ? sendEvent(settings, delivery.relay, event) : sendHere(server, row.event)
  const { accepted, message } = await sending.catch(
    (error): Receipt => ({ accepted: false, message: `error: ${messageOf(error)}` }),
  )
  const passing = /^(error|rate-limited):/.test(message)
  const unsent = job.attempts < MAX_DELIVERY_ATTEMPTS ? "pending" : "dropped"
  const state = accepted || message.startsWith("duplicate:") ? "accepted" : passing ? unsent : "refused"
  await recordDelivery(store, delivery, state, message)
  if (state === "accepted") return 1
  throw new Refusal(passing ? "bad-origin" : "forbidden", message.slice(0, 500) || "The relay refused the event")
}

async function sendHere(server: Server, json: string): Promise<Receipt> {
  const [rejection] = (await relayOf(server).importLines(json, [])).rejected
  return { accepted: !rejection, message: rejection?.reason ?? "" }
}
