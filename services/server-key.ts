import { finalizeEvent, getPublicKey } from "nostr-tools/pure"
import type { EventTemplate, NostrEvent } from "../protocol/event.ts"
import { deriveKey } from "./secret.ts"
import type { Settings } from "./settings.ts"

const pubkeys = new WeakMap<Settings, string>()

/** The server's own Nostr key. It has none until SERVER_SECRET is set. */
export function serverPubkey(settings: Settings): string | undefined {
  if (settings.SERVER_SECRET && !pubkeys.has(settings))
    pubkeys.set(settings, getPublicKey(deriveKey(settings, "nostr")))
  return pubkeys.get(settings)
}

export function signAsServer(settings: Settings, template: EventTemplate): NostrEvent {
  const { id, pubkey, created_at, kind, tags, content, sig } = finalizeEvent(
    { ...template },
    deriveKey(settings, "nostr"),
  )
  return { id, pubkey, created_at, kind, tags, content, sig }
}
