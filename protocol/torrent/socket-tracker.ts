import { Refusal } from "../refusal.ts"
import { TRACKER_LIMITS } from "./announce.ts"
import { requireId, scrapedHashes } from "./http-tracker.ts"

interface Offer {
  offer_id: string
  offer: object
}

interface FromPeer {
  infohash: string
  peerId: string
}

/** What a WebTorrent client sends. */
export type SocketRequest =
  | (FromPeer & { type: "announce"; event: string | undefined; seed: boolean; offers: Offer[] })
  | (FromPeer & { type: "answer"; to: string; offer_id: string; answer: object })
  | { type: "scrape"; hashes: string[] }

export function parseFrame(frame: string | ArrayBuffer): Record<string, unknown> {
  if ((typeof frame === "string" ? frame.length : frame.byteLength) > TRACKER_LIMITS.messageSize) {
    throw new Refusal("too-large", `A message can be at most ${TRACKER_LIMITS.messageSize} bytes`)
  }
  let message: unknown
  try {
    message = JSON.parse(typeof frame === "string" ? frame : new TextDecoder().decode(frame))
  } catch (cause) {
    throw new Refusal("malformed", "The message is not valid JSON", { cause })
  }
  if (!isObject(message)) throw new Refusal("malformed", "The message must be a JSON object")
  return message
}

export function readRequest(message: Record<string, unknown>): SocketRequest {
  const { action, info_hash, peer_id, to_peer_id, offer_id, answer, event, left } = message
  if (action === "scrape") return { type: "scrape", hashes: scrapedHashes([info_hash ?? []].flat()) }
  if (action !== "announce") throw new Refusal("malformed", "action must be announce or scrape")
  const from = { infohash: requireId("info_hash", info_hash), peerId: requireId("peer_id", peer_id) }
  if (answer !== undefined) {
    if (!isObject(answer) || typeof offer_id !== "string") {
      throw new Refusal("malformed", "An answer is an object, and needs its offer_id")
    }
    return { ...from, type: "answer", to: requireId("to_peer_id", to_peer_id), offer_id, answer }
  }
  const offers = message.offers ?? []
  if (!Array.isArray(offers) || !offers.every(isOffer)) {
    throw new Refusal("malformed", "offers must be a list of {offer_id, offer}")
  }
  return {
    ...from,
    type: "announce",
    event: typeof event === "string" ? event : undefined,
    // A client that has no metadata yet sends null.
    seed: left === 0,
    offers: offers.slice(0, TRACKER_LIMITS.offersPerAnnounce).map(({ offer_id, offer }) => ({ offer_id, offer })),
  }
}

function isOffer(value: unknown): value is Offer {
  return isObject(value) && typeof value.offer_id === "string" && isObject(value.offer)
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value)
}
