import { once } from "node:events"
import http from "node:http"
import https from "node:https"
import { isIP } from "node:net"
import { buffer } from "node:stream/consumers"
import bencode from "bencode"

export interface Listener {
  peerId: Uint8Array
  host: string | undefined
  port: number
}

interface Announcement {
  infohash: string
  uploaded: number
  event?: "started" | "stopped"
}

const TIMEOUT = 15_000

const escaped = (hex: string): string => hex.replace(/../g, "%$&")

/** The tracker takes a peer's address from its connection, so there is one for each family that peers can come by. */
function routesTo(url: URL, host = "::"): http.RequestOptions[] {
  if (host === "0.0.0.0") return [{ family: 4 }]
  if (host !== "::") return [{ family: isIP(host), localAddress: host }]
  return isIP(url.hostname.replace(/^\[|\]$/g, "")) ? [{}] : [{ family: 4 }, { family: 6 }]
}

async function ask(url: URL, options: http.RequestOptions): Promise<void> {
  const request = (url.protocol === "https:" ? https : http).get(url, options)
  const [response] = (await once(request, "response")) as [http.IncomingMessage]
  request.on("error", (error) => response.destroy(error))
  const body = await buffer(response)
  if (response.statusCode !== 200) throw new Error(`it answered ${response.statusCode}`)
  const reason = bencode.decode(body)["failure reason"]
  if (reason) throw new Error(Buffer.from(reason).toString())
}

/** BEP-3. One family that gets through is enough, as many hosts have only one. */
export async function announceToTracker(
  server: string,
  { peerId, host, port }: Listener,
  { infohash, uploaded, event }: Announcement,
  stop?: AbortSignal,
): Promise<void> {
  const ids = `info_hash=${escaped(infohash)}&peer_id=${escaped(Buffer.from(peerId).toString("hex"))}`
  const state = `port=${port}&uploaded=${uploaded}&downloaded=0&left=0&compact=1&numwant=0`
  const url = new URL(`${server}/announce?${ids}&${state}${event ? `&event=${event}` : ""}`)
  const signal = stop ?? AbortSignal.timeout(TIMEOUT)
  const results = await Promise.allSettled(routesTo(url, host).map((route) => ask(url, { ...route, signal })))
  if (results.every((result) => result.status === "rejected")) throw results[0]?.reason
}
