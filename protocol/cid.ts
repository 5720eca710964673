import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js"
import { base32nopad } from "@scure/base"

/** Version 1, the raw codec, SHA-256, 32 bytes. */
const PREFIX = "01551220"

export function cidOf(sha256: string): string {
  return `b${base32nopad.encode(hexToBytes(PREFIX + sha256)).toLowerCase()}`
}

/** Nothing for any other kind of CID, which names a tree of blocks and not the bytes. */
export function hashInCid(cid: string): string | undefined {
  // The last character holds three bits, and must have no others.
  if (!/^bafkrei[a-h][a-z2-7]{50}[aeimquy4]$/i.test(cid)) return undefined
  return bytesToHex(base32nopad.decode(cid.slice(1).toUpperCase())).slice(PREFIX.length)
}
