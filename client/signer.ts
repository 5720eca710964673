import { hexToBytes } from "@noble/hashes/utils.js"
import { bech32 } from "@scure/base"
import { finalizeEvent, getPublicKey } from "nostr-tools/pure"
import type { EventTemplate, NostrEvent } from "../protocol/event.ts"
import { SeedheadError } from "./errors.ts"

export interface Cipher {
  encrypt(pubkey: string, plaintext: string): Promise<string> | string
  decrypt(pubkey: string, ciphertext: string): Promise<string> | string
}

/** The shape of NIP-07's `window.nostr`, which NIP-46 signers share. */
export interface Signer {
  getPublicKey(): Promise<string> | string
  signEvent(template: EventTemplate): Promise<NostrEvent> | NostrEvent
  nip04?: Cipher
  nip44?: Cipher
}

/** Lets the social entry add ciphers to a signer, while this entry stays free of them and the key stays out of logs. */
const secrets = new WeakMap<Signer, Uint8Array>()

export function secretOf(signer: Signer): Uint8Array | undefined {
  return secrets.get(signer)
}

/** A signer that holds the key itself, given as hex, `nsec` or 32 bytes. */
export function secretKeySigner(key: string | Uint8Array): Signer {
  try {
    const secret = typeof key === "string" ? decodeSecretKey(key) : key.slice()
    const pubkey = getPublicKey(secret)
    const signer: Signer = {
      getPublicKey: async () => pubkey,
      signEvent: async (template) => finalizeEvent({ ...template }, secret),
    }
    secrets.set(signer, secret)
    return signer
  } catch {
    // The cause is left out because it can quote the key.
    const hint = typeof key === "string" && /npub1/i.test(key) ? "; an npub is a public key" : ""
    throw new SeedheadError("malformed", `Expected a secret key as 64 hex digits or an nsec${hint}`)
  }
}

function decodeSecretKey(text: string): Uint8Array {
  const key = text
    .trim()
    .toLowerCase()
    .replace(/^(["'])(.*)\1$/, "$2")
    .replace(/^nostr:/, "")
  return key.startsWith("nsec1") ? bech32.decodeToBytes(key).bytes : hexToBytes(key)
}
