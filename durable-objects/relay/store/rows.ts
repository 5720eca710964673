import { hash } from "node:crypto"
import type { NostrEvent } from "../../../protocol/event.ts"
import { isIndexedTag } from "../../../protocol/relay/filter.ts"
import { type Query, sql } from "../../../storage/database.ts"

const PER_SECOND = 2 ** 20
const LAST_SECOND = 2 ** 33 - 1
const MAX_PLAIN_TAG = 200

/**
 * The time and the first 20 bits of the id in one integer. Highest first is NIP-01's order, newest first and then
 * lowest id, but for rare ties, so that no index has to carry the id.
 */
export function rankOf({ created_at, id }: NostrEvent): number {
  return lastRankOf(created_at) - Number.parseInt(id.slice(0, 5), 16)
}

export function firstRankOf(time: number): number {
  return Math.max(-1, Math.min(time, LAST_SECOND)) * PER_SECOND
}

export function lastRankOf(time: number): number {
  return firstRankOf(time) + PER_SECOND - 1
}

export function timeOf(rank: number): number {
  return Math.floor(rank / PER_SECOND)
}

/** A value that is long, or that SQLite would not keep as it is, goes by its hash. */
export function tagKey(name: string, value: string): string {
  const plain = value.length <= MAX_PLAIN_TAG && value.isWellFormed() && !value.includes("\0")
  return plain ? name + value : `#${name}${hash("sha256", JSON.stringify(value), "base64")}`
}

export function tagKeysOf({ tags }: NostrEvent): string[] {
  return tags.flatMap(([name = "", value]) => (isIndexedTag(name) && value !== undefined ? tagKey(name, value) : []))
}

/** The right side of a comparison with any number of values, bound as one. */
export function among(values: Iterable<string | number>): Query {
  const list = [...values]
  return list.length === 1 ? sql`= ${list[0]}` : sql`IN (SELECT value FROM json_each(${list}))`
}

/** Lets the other sockets have their turn. */
export function pause(): Promise<void> {
  return scheduler.wait(0)
}
