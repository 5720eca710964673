import ipaddr from "ipaddr.js"
import { Refusal } from "../protocol/refusal.ts"
import type { Server } from "./server.ts"

/** Counts one write. Keys cost nothing to make, so the address that they come from is counted too. */
export async function limitWrites(
  { env, settings }: Server,
  writer: { pubkey?: string; address: string | undefined },
): Promise<void> {
  if (!settings.RATE_LIMITS) return
  const outcomes = await Promise.all([
    writer.pubkey ? env.KEY_LIMITER.limit({ key: writer.pubkey }) : undefined,
    writer.address ? env.ADDRESS_LIMITER.limit({ key: subscriberOf(writer.address) }) : undefined,
  ])
  if (outcomes.some((outcome) => outcome?.success === false)) {
    throw new Refusal("rate-limited", "Too many writes; wait a minute", { headers: { "Retry-After": "60" } })
  }
}

/** Counts one request of a costly kind that needs no key, apart from the address's writes. */
export async function limitAddress(
  { env, settings }: Server,
  scope: string,
  address: string | undefined,
): Promise<void> {
  if (!settings.RATE_LIMITS || !address) return
  if ((await env.ADDRESS_LIMITER.limit({ key: `${scope}:${subscriberOf(address)}` })).success) return
  throw new Refusal("rate-limited", "Too many requests; wait a minute", { headers: { "Retry-After": "60" } })
}

/** One IPv6 subscriber has a whole /64 to choose from. */
export function subscriberOf(address: string): string {
  if (!ipaddr.isValid(address)) return address
  return ipaddr.process(address).toByteArray().slice(0, 8).join(".")
}
