import * as z from "zod"
import { failure, ok, type Verdict, warning } from "./finding.ts"
import { converse, probe } from "./probe.ts"

export const SOCKET_FIX = "Have any proxy pass on the Upgrade and Connection headers; on Cloudflare, turn WebSockets on"
export const INFORMATION_FIX = "Have any proxy or cache pass on the Accept header of requests for /"
export const TRACKER_FIX = "Have any proxy or firewall pass on /announce and /scrape with their queries unchanged"

const Information = z.object({
  name: z.string().optional(),
  pubkey: z.string().optional(),
  supported_nips: z.array(z.unknown()),
})
type Information = z.infer<typeof Information>

/** NIP-11. Nothing when the answer is something else. */
export async function relayInformation(server: string): Promise<Information | undefined> {
  const { json } = await probe(`${server}/`, { headers: { Accept: "application/nostr+json" } })
  return Information.safeParse(json).data
}

export function checkAdmin({ pubkey }: Information): Verdict {
  return pubkey ? ok(pubkey) : warning("The server has no admin", "Set ADMIN_PUBKEYS, or deploy with --admin")
}

export async function checkRelay(server: string): Promise<Verdict> {
  const isEnd = (reply: unknown): boolean => Array.isArray(reply) && ["EOSE", "CLOSED"].includes(reply[0])
  const [verb, , reason] = (await converse(
    `${server}/`,
    ["REQ", "doctor", { kinds: [1], limit: 1 }],
    isEnd,
  )) as unknown[]
  if (verb === "EOSE") return ok("Answers a query")
  return warning(`The relay refused a query: ${String(reason)}`, "Check who may read from it")
}

/** Scrapes, so that no swarm gains a peer. */
export async function checkTracker(server: string): Promise<Verdict> {
  const hash = "0".repeat(20)
  const { status, bytes } = await probe(`${server}/scrape?info_hash=${hash}`)
  const body = bytes.toString("latin1")
  if (!body.startsWith("d5:files")) {
    const reason = /^d14:failure reason\d+:(.*)e$/s.exec(body)?.[1]
    return failure(reason ?? `A scrape was answered with ${status}, and not by a tracker`, TRACKER_FIX)
  }
  const reply = await converse(`${server}/announce`, { action: "scrape", info_hash: hash }, Boolean)
  const refusal = z.object({ "failure reason": z.string() }).safeParse(reply).data
  return refusal ? failure(refusal["failure reason"], TRACKER_FIX) : ok("Answers over HTTP and WebSocket")
}
