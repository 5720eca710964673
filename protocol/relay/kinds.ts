import { eventFault, type NostrEvent, tagValue, tagValues } from "../event.ts"

export const FOLLOW_LIST = 3
export const DELETION = 5
export const VANISH = 62
export const GIFT_WRAP = 1059
export const CLIENT_AUTH = 22242
const REPOSTS = [6, 16]

/** Direct messages, their seals and rumours, and gift wraps, stored and ephemeral. */
export const PRIVATE_KINDS = [4, 13, 14, 15, GIFT_WRAP, 21059]

export function isEphemeral(kind: number): boolean {
  return kind >= 20_000 && kind < 30_000
}

export function isGiftWrap(kind: number): boolean {
  return kind === GIFT_WRAP || kind === 21059
}

/** The name under which a replaceable or addressable event has only its newest version. */
export function addressOf(event: NostrEvent): string | undefined {
  const { kind, pubkey } = event
  if (kind === 0 || kind === FOLLOW_LIST || (kind >= 10_000 && kind < 20_000)) return `${kind}:${pubkey}:`
  return kind >= 30_000 && kind < 40_000 ? `${kind}:${pubkey}:${tagValue(event, "d") ?? ""}` : undefined
}

/** NIP-40. */
export function expirationOf(event: NostrEvent): number | undefined {
  const text = tagValue(event, "expiration") ?? ""
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined
}

/** NIP-70. */
export function isProtected({ tags }: NostrEvent): boolean {
  return tags.some(([name]) => name === "-")
}

/** NIP-70: a repost (NIP-18) that carries a protected event would publish it for its author. */
export function embedsProtected({ kind, content }: NostrEvent): boolean {
  if (!REPOSTS.includes(kind) || !content.includes('"-"')) return false
  let inner: unknown
  try {
    inner = JSON.parse(content)
  } catch {
    return false
  }
  return !eventFault(inner) && isProtected(inner as NostrEvent)
}

export function mayRead(event: NostrEvent, readers: readonly string[]): boolean {
  if (!PRIVATE_KINDS.includes(event.kind)) return true
  return readers.includes(event.pubkey) || tagValues(event, "p").some((party) => readers.includes(party))
}

/** NIP-42 and NIP-62 name a relay by a URL, which clients spell in many ways; the host is what counts. */
export function namesHost(url: string, hosts: readonly string[]): boolean {
  return hosts.includes(URL.parse(url.includes("://") ? url : `wss://${url}`)?.host ?? "")
}
