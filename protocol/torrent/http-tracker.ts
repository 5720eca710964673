import { hexToBytes, utf8ToBytes } from "@noble/hashes/utils.js"
import bencode from "bencode"
import ipaddr from "ipaddr.js"
import { concat } from "../byte-reader.ts"
import { MINUTE } from "../quantities.ts"
import { Refusal } from "../refusal.ts"
import {
  type Announce,
  type AnnounceReply,
  type Endpoint,
  hexOfBinary,
  type Place,
  type SwarmCounts,
  TRACKER_LIMITS,
} from "./announce.ts"

const DEFAULT_WANT = 50

interface ReplyForm {
  compact: boolean
  withIds: boolean
}

/** Values as one code point per byte. `URLSearchParams` would read them as UTF-8, and `+` as a space. */
function rawQuery(url: string): [name: string, value: string][] {
  const decode = (text: string): string =>
    text.replace(/%([0-9a-f]{2})/gi, (_, pair) => String.fromCharCode(Number.parseInt(pair, 16)))
  return Array.from(url.matchAll(/[?&]([^&=]*)=([^&]*)/g), ([, name = "", value = ""]) => [name, decode(value)])
}

export function requireId(name: string, value: unknown): string {
  const hex = hexOfBinary(value)
  if (!hex) throw new Refusal("malformed", `${name} must be 20 bytes`)
  return hex
}

/** BEP-3. The `ip`, `ipv4` and `ipv6` parameters are ignored, or anyone could point a swarm at someone else. */
export function readAnnounce(url: string, address: string, place: Place): Announce & ReplyForm {
  const query = new Map(rawQuery(url))
  const number = (name: string): number | undefined => {
    const text = query.get(name)
    if (text && !/^-?\d{1,20}$/.test(text)) throw new Refusal("malformed", `${name} must be a whole number`)
    return text ? Number(text) : undefined
  }
  const infohash = requireId("info_hash", query.get("info_hash"))
  const id = requireId("peer_id", query.get("peer_id"))
  const [event, port = -1, want = -1] = [query.get("event"), number("port"), number("numwant")]
  if (port < 0 || port > 65_535) throw new Refusal("malformed", "port must be from 0 to 65535")
  const reach = { ip: ipaddr.process(address).toString(), port }
  return {
    infohash,
    peer: { id, reach, place, seed: number("left") === 0 },
    event,
    want: want < 0 ? DEFAULT_WANT : Math.min(want, TRACKER_LIMITS.peersPerReply),
    compact: query.get("compact") !== "0",
    withIds: query.get("no_peer_id") !== "1",
  }
}

/** BEP-48. */
export function readScrape(url: string): string[] {
  return scrapedHashes(rawQuery(url).flatMap(([name, value]) => (name === "info_hash" ? value : [])))
}

export function scrapedHashes(values: unknown[]): string[] {
  if (values.length === 0 || values.length > TRACKER_LIMITS.hashesPerScrape) {
    throw new Refusal("malformed", `A scrape names from 1 to ${TRACKER_LIMITS.hashesPerScrape} values of info_hash`)
  }
  return [...new Set(values.map((value) => requireId("info_hash", value)))]
}

export function announceBody({ complete, incomplete, peers }: AnnounceReply, form: ReplyForm): Uint8Array {
  const endpoints = peers.map(({ id, reach }) => ({ id, ...(reach as Endpoint) }))
  const listed = form.compact
    ? packed(endpoints)
    : { peers: endpoints.map(({ id, ip, port }) => ({ ip, port, "peer id": form.withIds ? hexToBytes(id) : null })) }
  const interval = TRACKER_LIMITS.interval.tcp
  return bencode.encode({ complete, incomplete, interval, "min interval": MINUTE, ...listed })
}

/** BEP-23 and BEP-7. */
function packed(endpoints: Endpoint[]): { peers: Uint8Array; peers6: Uint8Array | null } {
  const [four, six]: [number[], number[]] = [[], []]
  for (const { ip, port } of endpoints) {
    if (ip.includes(":")) six.push(...ipaddr.IPv6.parse(ip).toByteArray(), port >> 8, port & 255)
    else four.push(...ip.split(".").map(Number), port >> 8, port & 255)
  }
  return { peers: Uint8Array.from(four), peers6: six.length > 0 ? Uint8Array.from(six) : null }
}

/** Framed here because the keys are raw bytes, which the library neither keeps nor sorts as such. */
export function scrapeBody(files: Record<string, SwarmCounts>): Uint8Array {
  const entries = Object.keys(files)
    .sort()
    .flatMap((infohash) => [bencode.encode(hexToBytes(infohash)), bencode.encode(files[infohash])])
  return concat([utf8ToBytes("d5:filesd"), ...entries, utf8ToBytes("ee")])
}

export function failureBody(reason: string): Uint8Array {
  return bencode.encode({ "failure reason": reason })
}
