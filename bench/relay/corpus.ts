import { hash } from "node:crypto"
import { signSchnorr, xOnlyPointFromScalar } from "tiny-secp256k1"
import type { NostrEvent } from "../../protocol/event.ts"
import { type Ask, publishing } from "./socket.ts"

const KINDS = [1, 1, 1, 1, 1, 1, 6, 7, 7, 1111]
const TOPICS = 200
const VOCABULARY = 5000

/** Endless events, one a second from `start`, by authors in turn. The seed fixes them all. */
export class Corpus {
  readonly authors: string[]
  readonly #secrets: Buffer[]
  readonly #seed: string
  readonly #start: number

  constructor(seed: string, authors: number, start: number) {
    this.#seed = seed
    this.#start = start
    this.#secrets = Array.from({ length: authors }, (_, n) => hash("sha256", `${seed} key ${n}`, "buffer"))
    this.authors = this.#secrets.map((secret) => Buffer.from(xOnlyPointFromScalar(secret)).toString("hex"))
  }

  author(n: number): string {
    return this.authors[n % this.authors.length] as string
  }

  topic(n: number): string {
    return `topic${n % TOPICS}`
  }

  /** About 600 bytes when signed: 24 words, a topic, a mention and a reference. */
  unsigned(n: number): Omit<NostrEvent, "sig"> {
    const dice = hash("sha512", `${this.#seed} event ${n}`, "buffer")
    const roll = (which: number): number => dice.readUInt16BE(2 * which)
    const [pubkey, created_at, kind] = [this.author(n), this.#start + n, KINDS[roll(0) % KINDS.length] as number]
    const tags = [
      ["t", this.topic(roll(1))],
      ["p", this.author(roll(2))],
      ["e", hash("sha256", dice)],
    ]
    const content = Array.from({ length: 24 }, (_, word) => `w${roll(3 + word) % VOCABULARY}`).join(" ")
    const id = hash("sha256", JSON.stringify([0, pubkey, created_at, kind, tags, content]))
    return { id, pubkey, created_at, kind, tags, content }
  }

  signed(n: number): NostrEvent {
    const event = this.unsigned(n)
    const sig = signSchnorr(Buffer.from(event.id, "hex"), this.#secrets[n % this.#secrets.length] as Buffer)
    return { ...event, sig: Buffer.from(sig).toString("hex") }
  }

  /** Each is signed as it is taken. */
  *writes(from: number, to: number): Generator<Ask> {
    for (let n = from; n < to; n++) yield publishing(this.signed(n))
  }
}
