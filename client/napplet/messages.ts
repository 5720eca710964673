// The napplet media protocol (NAP-MEDIA, NIP-5D). Whatever comes from another window is checked before use.
import { isHex32 } from "../../protocol/hash.ts"

export const ACTIONS = ["play", "pause", "stop", "next", "prev", "seek", "volume"] as const
const STATUSES = ["playing", "paused", "stopped", "buffering"] as const
const MAX_TEXT = 1000

export type MediaAction = (typeof ACTIONS)[number]

export interface SessionMetadata {
  title?: string
  artist?: string
  album?: string
  /** `hash` is that of a Blossom blob. */
  artwork?: { url?: string; hash?: string }
  duration?: number
  mediaType?: string
}

export interface PlaybackState {
  status: (typeof STATUSES)[number]
  /** Seconds. */
  position?: number
  duration?: number
  /** From 0 to 1. */
  volume?: number
}

export interface Closable {
  close(): void
}

export type Message = { type: string } & Record<string, unknown>

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : {}
}

export function messageOf(data: unknown): Message | undefined {
  return typeof fieldsOf(data).type === "string" ? (data as Message) : undefined
}

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" ? value.slice(0, MAX_TEXT) : undefined
}

function amountOf(value: unknown, most = Number.MAX_VALUE): number | undefined {
  return typeof value === "number" && Number.isFinite(value) ? Math.min(Math.max(value, 0), most) : undefined
}

function withoutGaps<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields
}

export function actionsOf(value: unknown): MediaAction[] {
  return ACTIONS.filter((action) => Array.isArray(value) && value.includes(action))
}

/** Only the fields that are there and sound, so that the result can be laid over earlier metadata. */
export function metadataOf(value: unknown): SessionMetadata {
  const { title, artist, album, artwork, duration, mediaType } = fieldsOf(value)
  const { url, hash } = fieldsOf(artwork)
  const picture = withoutGaps({
    url: typeof url === "string" && /^https?:\/\//i.test(url) ? url : undefined,
    hash: isHex32(hash) ? hash : undefined,
  })
  return withoutGaps({
    title: textOf(title),
    artist: textOf(artist),
    album: textOf(album),
    artwork: artwork === undefined ? undefined : picture,
    duration: amountOf(duration),
    mediaType: textOf(mediaType),
  })
}

export function stateOf(message: Message): PlaybackState | undefined {
  const status = STATUSES.find((known) => known === message.status)
  const { position, duration, volume } = message
  return (
    status &&
    withoutGaps({ status, position: amountOf(position), duration: amountOf(duration), volume: amountOf(volume, 1) })
  )
}

/** Nothing for an unknown action, or for one that lacks its value. */
export function commandOf(message: Record<string, unknown>): { action: MediaAction; value?: number } | undefined {
  const [action] = actionsOf([message.action])
  if (action !== "seek" && action !== "volume") return action && { action }
  const value = amountOf(message.value, action === "volume" ? 1 : undefined)
  return value === undefined ? undefined : { action, value }
}

/** `crypto.randomUUID` is missing on a page that is not served over https. */
export function freshId(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-")
}
