import { type EventTemplate, eventFault, type NostrEvent } from "../../protocol/event.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { requirePubkey } from "../address.ts"
import { SeedheadError } from "../errors.ts"
import type { Cipher, Signer } from "../signer.ts"
import { withEncryption } from "./keys.ts"

export type Draft = Pick<EventTemplate, "kind"> & Partial<EventTemplate>

/** The signer, held to one key. */
export class Account {
  #signer: Signer | undefined
  #pubkey: string | undefined
  /** The last date given to each draft, while that is not yet past. */
  readonly #dated = new Map<string, number>()

  constructor(signer: Signer | undefined) {
    this.#signer = signer && withEncryption(signer)
  }

  get signer(): Signer | undefined {
    return this.#signer
  }

  requireSigner(): Signer {
    if (!this.#signer)
      throw new SeedheadError("no-signer", "This needs a Nostr key; pass a signer, or call connectNostr")
    return this.#signer
  }

  /** Takes up the key that a signer has now. True if that replaces another. */
  async adopt(signer: Signer): Promise<boolean> {
    const pubkey = requirePubkey(String(await signer.getPublicKey()))
    const isSwitch = this.#pubkey !== undefined && this.#pubkey !== pubkey
    this.#signer = signer
    this.#pubkey = pubkey
    return isSwitch
  }

  async pubkey(): Promise<string> {
    this.#pubkey ??= requirePubkey(String(await this.requireSigner().getPublicKey()))
    return this.#pubkey
  }

  cipher(name: "nip44" | "nip04"): Cipher {
    const cipher = this.requireSigner()[name]
    if (!cipher) throw new SeedheadError("unsupported", `This signer has no ${name}, which encrypted messages need`)
    return cipher
  }

  /** `author` is the key that the draft was made for, where it was made from that key's events. */
  async sign({ kind, tags = [], content = "", created_at }: Draft, author?: string): Promise<NostrEvent> {
    const template = { kind, tags, content, created_at: created_at ?? this.freshDate({ kind, tags, content }) }
    const fault = eventFault({ ...template, id: "0".repeat(64), pubkey: "0".repeat(64), sig: "0".repeat(128) })
    if (fault) throw new SeedheadError("malformed", `This is no event: ${fault}`)
    const pubkey = author ?? (await this.pubkey())
    const event = await this.requireSigner().signEvent(template)
    if (eventFault(event)) throw new SeedheadError("bad-reply", "The signer gave no signed event")
    // An extension can switch accounts at any time, and one key's list must not be written over another's.
    if (event.pubkey !== pubkey) throw new SeedheadError("key-changed", "The signer has changed its key; sign in again")
    return event
  }

  /** The same draft twice in a second would be one event: a repeated "yes" lost, or a like refused as deleted. */
  freshDate(draft: Draft): number {
    const now = unixNow()
    for (const [key, date] of this.#dated) if (date < now) this.#dated.delete(key)
    const key = JSON.stringify(draft)
    const date = (this.#dated.get(key) ?? now - 1) + 1
    this.#dated.set(key, date)
    return date
  }
}
