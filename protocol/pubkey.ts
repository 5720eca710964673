import { type DecodedResult, decode } from "nostr-tools/nip19"
import { isHex32 } from "./hash.ts"

/** The hex form of a public key given as hex, `npub` or `nprofile`, with or without `nostr:`. */
export function parsePubkey(text: string): string | undefined {
  const key = text
    .trim()
    .toLowerCase()
    .replace(/^nostr:/, "")
  if (isHex32(key)) return key
  try {
    const { type, data } = decode(key) as DecodedResult
    const hex = type === "nprofile" ? data.pubkey : type === "npub" ? data : undefined
    return isHex32(hex) ? hex : undefined
  } catch {
    return undefined
  }
}
