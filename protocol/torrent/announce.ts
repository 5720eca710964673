import { MINUTE } from "../quantities.ts"

export const TRACKER_LIMITS = {
  /** Seconds between announces. A browser can be reached only through the offers that it makes, so it comes more often. */
  interval: { tcp: 15 * MINUTE, webrtc: 2 * MINUTE },
  peerLifetime: 35 * MINUTE,
  peersPerSwarm: 20_000,
  peersPerReply: 100,
  hashesPerScrape: 100,
  torrentsPerSocket: 256,
  offersPerAnnounce: 20,
  messageSize: 128_000,
  messagesPerMinute: 1200,
}

/** Where Cloudflare takes a connection to be from. */
export interface Place {
  continent?: string | undefined
  country?: string | undefined
  asn?: number | undefined
}

export interface Endpoint {
  ip: string
  port: number
}

/** One WebSocket, by the object that holds it. */
export interface Line {
  gateway: string
  socket: string
}

export interface Peer {
  /** The 20 bytes that it chose, in hex. */
  id: string
  reach: Endpoint | Line
  place: Place
  seed: boolean
}

export interface Announce {
  infohash: string
  peer: Peer
  event: string | undefined
  want: number
}

export interface SwarmCounts {
  complete: number
  incomplete: number
  /** Downloads that ended while the swarm has had peers. */
  downloaded: number
}

export interface AnnounceReply extends SwarmCounts {
  peers: Pick<Peer, "id" | "reach">[]
}

export function isLine(reach: Peer["reach"]): reach is Line {
  return "socket" in reach
}

/** Both tracker protocols carry an id as 20 code points, one per byte. */
export function hexOfBinary(text: unknown): string | undefined {
  if (typeof text !== "string" || text.length !== 20 || /[\u0100-\uffff]/.test(text)) return undefined
  return Array.from(text, (char) => char.charCodeAt(0).toString(16).padStart(2, "0")).join("")
}

export function binaryOfHex(hex: string): string {
  return hex.replace(/../g, (pair) => String.fromCharCode(Number.parseInt(pair, 16)))
}
