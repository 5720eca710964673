import type { Filter } from "nostr-tools/filter"
import type { NostrEvent } from "../../protocol/event.ts"
import { DELETION } from "../../protocol/relay/kinds.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { requirePubkey } from "../address.ts"
import { SeedheadError } from "../errors.ts"
import type { Draft } from "./account.ts"
import { currentPage, requireEventId, requireText, requireUrl } from "./input.ts"
import type { Network } from "./network.ts"

export const NOTE = 1
const REACTION = 7
const EXTERNAL_REACTION = 17
const COMMENT = 1111

/** NIP-73: normalised, with no fragment. */
function scopeOf(text: string | URL): string {
  const url = requireUrl(text)
  url.hash = ""
  return url.href
}

/** NIP-22. A reply keeps the URL as its root, and names a comment as its parent. */
export function comment(content: string, url: string | URL, relay: string, replyTo?: NostrEvent): Draft {
  const scope = scopeOf(url)
  if (replyTo && replyTo.kind !== COMMENT) throw new SeedheadError("malformed", "Expected a comment to reply to")
  const parent = replyTo
    ? [
        ["e", replyTo.id, relay, replyTo.pubkey],
        ["k", String(COMMENT)],
        ["p", replyTo.pubkey],
      ]
    : [
        ["i", scope],
        ["k", "web"],
      ]
  return { kind: COMMENT, content: requireText(content, "a comment"), tags: [["I", scope], ["K", "web"], ...parent] }
}

export function commentsOn(url: string | URL): Filter & { kinds: number[] } {
  return { kinds: [COMMENT], "#I": [scopeOf(url)], limit: LIMITS.max_limit }
}

/** NIP-25, for what is not an event. */
export function urlLike(url: string | URL): Draft {
  return {
    kind: EXTERNAL_REACTION,
    content: "+",
    tags: [
      ["k", "web"],
      ["i", scopeOf(url)],
    ],
  }
}

export function reactionsTo(url: string | URL): Filter & { kinds: number[] } {
  return { kinds: [EXTERNAL_REACTION], "#i": [scopeOf(url)], limit: LIMITS.max_limit }
}

/** NIP-25: a dislike or an emoji is no like. */
export function isLike({ content }: NostrEvent): boolean {
  return content === "+" || content === ""
}

export function reaction(id: string, author: string, content: string, relay: string): Draft {
  const pubkey = requirePubkey(author)
  return {
    kind: REACTION,
    content,
    tags: [
      ["e", requireEventId(id), relay, pubkey],
      ["p", pubkey, relay],
    ],
  }
}

export function pageNote(message: string): Draft {
  const { href } = requireUrl(currentPage())
  const lead = message.trim() || (globalThis.document?.title ?? "")
  return { kind: NOTE, content: `${lead}\n\n${href}`.trim(), tags: [["r", href]] }
}

/** NIP-09. The event is looked up for its kind, and because a relay takes a deletion that it will not act on. */
export async function deleteEvent(network: Network, eventId: string): Promise<NostrEvent> {
  const id = requireEventId(eventId)
  const pubkey = await network.account.pubkey()
  const [event] = await network.query({ ids: [id] })
  if (event && event.pubkey !== pubkey) throw new SeedheadError("forbidden", "Only its author can delete an event")
  return network.publish({ kind: DELETION, tags: [["e", id], ...(event ? [["k", String(event.kind)]] : [])] })
}
