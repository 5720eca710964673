import { parsePubkey } from "../../protocol/pubkey.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { httpUrl } from "../address.ts"
import { parseJson } from "../errors.ts"
import type { Network } from "./network.ts"

const PROFILE = 0

/** Each is text if present, and `picture` is an http(s) URL. */
export interface Metadata {
  name?: string
  picture?: string
  about?: string
}

/** What can be used of a profile's or a channel's content, which may be anything at all. */
export function metadataOf(content: string): Metadata {
  const fields: Record<string, unknown> = Object(parseJson(content))
  const text = (...names: string[]): string | undefined =>
    names.map((name) => fields[name]).find((value): value is string => typeof value === "string" && value.trim() !== "")
  const found = {
    name: text("display_name", "name", "displayName", "username")?.trim(),
    picture: httpUrl(text("picture") ?? "")?.href,
    about: text("about"),
  }
  return Object.fromEntries(Object.entries(found).filter(([, value]) => value !== undefined))
}

/** By hex key. Keys come from other people's tags, so one that is not a key merely has no profile. */
export async function fetchProfiles(network: Network, pubkeys: Iterable<string>): Promise<Map<string, Metadata>> {
  const keys = [...new Set([...pubkeys].flatMap((key) => parsePubkey(String(key)) ?? []))]
  const profiles = new Map<string, Metadata>()
  while (keys.length > 0) {
    const authors = keys.splice(0, LIMITS.default_limit)
    for (const { pubkey, content } of await network.query({ kinds: [PROFILE], authors })) {
      profiles.set(pubkey, metadataOf(content))
    }
  }
  return profiles
}
