import type { VerifiedEvent } from "nostr-tools/pure"
import { Relay } from "nostr-tools/relay"
import type { Announcement, AnnounceWords, Seedhead, Signer, UnsignedEvents } from "../../client/index.ts"
import { isVideoKind } from "../../protocol/announcement/events.ts"
import type { NostrEvent } from "../../protocol/event.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { warn } from "../output.ts"
import { poll } from "../poll.ts"
import { type RelayResult, STILL_BEING_MADE } from "./results.ts"

const RELAY_TIMEOUT = 10_000

interface Order {
  sha256: string
  input: string
  words: AnnounceWords
  /** Besides the server's own. */
  relays: string[]
}

/** Signs the events that the server would have, and sends each once to each relay. */
export async function announceAsUser(client: Seedhead, order: Order): Promise<Announcement> {
  const signer = client.connection.requireSigner()
  const urls = [...new Set([new URL(client.server.replace(/^http/, "ws")).href, ...order.relays])]
  const events: Announcement["events"] = []
  for (const template of await finishedEvents(client, order)) {
    const event = await signer.signEvent(template)
    const relays = await Promise.all(urls.map((url) => sendTo(url, event, signer)))
    events.push({ id: event.id, kind: event.kind, relays })
  }
  return { state: "published", events }
}

async function finishedEvents(client: Seedhead, { sha256, input, words }: Order): Promise<UnsignedEvents["events"]> {
  const look = (): Promise<UnsignedEvents> => client.unsignedEvents(sha256, words)
  // This refuses a private file. Asking for the events makes no torrent, and these kinds name one.
  const first = await look()
  if (words.kinds?.includes(2003) || first.events.some(({ kind }) => isVideoKind(kind))) await client.torrent(sha256)
  // Each look at the events counts as a write against the rate limit, so the long wait is on the job.
  if (!first.ready) {
    warn(`${input}: ${STILL_BEING_MADE}`)
    await poll(
      () => client.info(sha256),
      ({ media }) => media.status !== "queued" && media.status !== "processing",
    )
  }
  const { events } = await poll(look, ({ ready }) => ready)
  if (events.length === 0) throw new Error("None of the kinds asked for suits this file")
  return events
}

async function sendTo(url: string, event: NostrEvent, signer: Signer): Promise<RelayResult> {
  const relay = new Relay(url)
  relay.publishTimeout = RELAY_TIMEOUT
  // The library would print notices to standard output.
  relay.onnotice = () => {}
  try {
    await relay.connect({ timeout: RELAY_TIMEOUT })
    const message = await relay.publish(event).catch(async (error) => {
      if (!messageOf(error).startsWith("auth-required")) throw error
      await relay.auth(async (template) => (await signer.signEvent(template)) as VerifiedEvent)
      return relay.publish(event)
    })
    return { url, state: "accepted", message: message || null }
  } catch (error) {
    const message = messageOf(error)
    return { url, state: message.startsWith("duplicate:") ? "accepted" : "refused", message }
  } finally {
    relay.close()
  }
}
