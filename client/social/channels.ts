import type { Filter } from "nostr-tools/filter"
import { type NostrEvent, tagValue } from "../../protocol/event.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import type { Draft } from "./account.ts"
import { requireEventId, requireText, requireUrl } from "./input.ts"
import type { Network } from "./network.ts"
import { type Metadata, metadataOf } from "./profiles.ts"

/** NIP-28. */
const CHANNEL = 40
const CHANNEL_METADATA = 41
const CHANNEL_MESSAGE = 42

export interface ChannelDraft extends Metadata {
  name: string
}

export interface Channel extends ChannelDraft {
  id: string
  /** Its creator. */
  pubkey: string
  created_at: number
}

function channelOf({ id, pubkey, created_at, content }: NostrEvent, update?: NostrEvent): Channel {
  return { id, pubkey, created_at, name: "", ...metadataOf(content), ...metadataOf(update?.content ?? "") }
}

export async function createChannel(network: Network, { name, about, picture }: ChannelDraft): Promise<Channel> {
  const content = JSON.stringify({
    name: requireText(name, "a channel's name"),
    about,
    picture: picture && requireUrl(picture).href,
    relays: [network.home.url],
  })
  return channelOf(await network.publish({ kind: CHANNEL, content }))
}

/** Newest first, each as its creator last described it. */
export async function listChannels(network: Network): Promise<Channel[]> {
  const channels = (await network.query({ kinds: [CHANNEL] })).slice(0, LIMITS.default_limit)
  if (channels.length === 0) return []
  const updates = await network.query({
    kinds: [CHANNEL_METADATA],
    authors: [...new Set(channels.map(({ pubkey }) => pubkey))],
    "#e": channels.map(({ id }) => id),
    limit: LIMITS.max_limit,
  })
  return channels.map((channel) =>
    channelOf(
      channel,
      updates.find((update) => update.pubkey === channel.pubkey && tagValue(update, "e") === channel.id),
    ),
  )
}

export function channelMessage(channelId: string, content: string, relay: string, replyTo?: NostrEvent): Draft {
  const parent = replyTo
    ? [
        ["e", replyTo.id, relay, "reply"],
        ["p", replyTo.pubkey, relay],
      ]
    : []
  const tags = [["e", requireEventId(channelId), relay, "root"], ...parent]
  return { kind: CHANNEL_MESSAGE, content: requireText(content, "a message"), tags }
}

export function messagesIn(channelId: string): Filter & { kinds: number[] } {
  return { kinds: [CHANNEL_MESSAGE], "#e": [requireEventId(channelId)], limit: LIMITS.default_limit }
}
