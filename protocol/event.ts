import { isHex32 } from "./hash.ts"

export interface EventTemplate {
  kind: number
  created_at: number
  tags: string[][]
  content: string
}

export interface NostrEvent extends EventTemplate {
  id: string
  pubkey: string
  sig: string
}

/**
 * Why `value` is not a NIP-01 event, or nothing when its shape is right. The signature is not checked here.
 * Written out instead of as a schema because every upload and every relay write passes through it.
 */
export function eventFault(value: unknown): string | undefined {
  if (typeof value !== "object" || value === null) return "an event must be a JSON object"
  const { id, pubkey, sig, kind, created_at, tags, content } = value as Record<string, unknown>
  if (!isHex32(id)) return "id must be 64 lowercase hex digits"
  if (!isHex32(pubkey)) return "pubkey must be 64 lowercase hex digits"
  if (typeof sig !== "string" || !/^[0-9a-f]{128}$/.test(sig)) return "sig must be 128 lowercase hex digits"
  if (!isWhole(kind) || kind > 65535) return "kind must be a whole number from 0 to 65535"
  if (!isWhole(created_at)) return "created_at must be a whole number of seconds"
  if (typeof content !== "string") return "content must be a string"
  if (!Array.isArray(tags) || !tags.every(isTag)) return "tags must be lists of strings"
  return undefined
}

function isWhole(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0
}

function isTag(tag: unknown): boolean {
  return Array.isArray(tag) && tag.every((item) => typeof item === "string")
}

export function tagValue(event: Pick<NostrEvent, "tags">, name: string): string | undefined {
  return event.tags.find((tag) => tag[0] === name)?.[1]
}

export function tagValues(event: Pick<NostrEvent, "tags">, name: string): string[] {
  return event.tags.flatMap(([key, value]) => (key === name && value !== undefined ? [value] : []))
}

/** A tag for each field that has a value. */
export function tagsOf(fields: Record<string, string | number | undefined>): string[][] {
  return Object.entries(fields).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]))
}
