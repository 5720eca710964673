import { bytesToHex } from "@noble/hashes/utils.js"
import * as nip04 from "nostr-tools/nip04"
import { npubEncode, nsecEncode } from "nostr-tools/nip19"
import * as nip44 from "nostr-tools/nip44"
import { generateSecretKey, getPublicKey } from "nostr-tools/pure"
import { requirePubkey } from "../address.ts"
import { type Signer, secretOf } from "../signer.ts"

export interface KeyPair {
  privateKey: string
  publicKey: string
  nsec: string
  npub: string
}

export function generateKeys(): KeyPair {
  const secret = generateSecretKey()
  const publicKey = getPublicKey(secret)
  return { privateKey: bytesToHex(secret), publicKey, nsec: nsecEncode(secret), npub: npubEncode(publicKey) }
}

export function hexToNpub(hex: string): string {
  return npubEncode(requirePubkey(hex))
}

export function npubToHex(npub: string): string {
  return requirePubkey(npub)
}

/** Adds `nip44` and `nip04` to a `secretKeySigner`. Any other signer is given back as it is. */
export function withEncryption(signer: Signer): Signer {
  const secret = secretOf(signer)
  if (!secret) return signer
  return {
    ...signer,
    nip44: {
      encrypt: async (pubkey, text) => nip44.encrypt(text, nip44.getConversationKey(secret, pubkey)),
      decrypt: async (pubkey, text) => nip44.decrypt(text, nip44.getConversationKey(secret, pubkey)),
    },
    nip04: {
      encrypt: async (pubkey, text) => nip04.encrypt(secret, pubkey, text),
      decrypt: async (pubkey, text) => nip04.decrypt(secret, pubkey, text),
    },
  }
}
