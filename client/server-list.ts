import { verifyEvent } from "nostr-tools/pure"
import { eventFault, type NostrEvent, tagValues } from "../protocol/event.ts"
import { parseJson, SeedheadError } from "./errors.ts"

const SERVER_LIST_KIND = 10063
const RELAY_TIMEOUT = 5000

export const DEFAULT_RELAYS = ["wss://purplepag.es", "wss://relay.damus.io", "wss://nos.lol"]

/** BUD-03: the servers in the newest list that `author` (hex) has signed, most trusted first. */
export async function serversOf(author: string, relays: readonly string[], signal?: AbortSignal): Promise<string[]> {
  if (typeof WebSocket === "undefined") {
    throw new SeedheadError("unsupported", "Asking relays needs a global WebSocket, which Node has from version 22")
  }
  signal?.throwIfAborted()
  const lists = await Promise.all(relays.map((relay) => askRelay(relay, author, signal)))
  signal?.throwIfAborted()
  const [newest] = lists.flat().sort((a, b) => b.created_at - a.created_at)
  return newest ? tagValues(newest, "server") : []
}

/** A relay that is down or slow gives what it had sent, since the others may know better. */
function askRelay(relay: string, author: string, signal: AbortSignal | undefined): Promise<NostrEvent[]> {
  return new Promise((resolve) => {
    const events: NostrEvent[] = []
    const socket = new WebSocket(relay)
    const finish = (): void => {
      clearTimeout(timer)
      signal?.removeEventListener("abort", finish)
      socket.onmessage = socket.onerror = socket.onclose = null
      socket.close()
      resolve(events)
    }
    const timer = setTimeout(finish, RELAY_TIMEOUT)
    signal?.addEventListener("abort", finish)
    socket.onerror = socket.onclose = finish
    socket.onopen = () =>
      socket.send(JSON.stringify(["REQ", "servers", { kinds: [SERVER_LIST_KIND], authors: [author] }]))
    socket.onmessage = ({ data }) => {
      const message = parseJson(String(data))
      const [type, , event] = Array.isArray(message) ? message : []
      if (type === "EOSE" || type === "CLOSED") finish()
      else if (type === "EVENT" && isListOf(author, event)) events.push(event)
    }
  })
}

function isListOf(author: string, value: unknown): value is NostrEvent {
  const event = value as NostrEvent
  return !eventFault(value) && event.kind === SERVER_LIST_KIND && event.pubkey === author && verifyEvent(event)
}
