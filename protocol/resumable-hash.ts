import { _SHA256 } from "@noble/hashes/sha2.js"

export interface HashCheckpoint {
  /** How many bytes have been hashed. */
  offset: number
  words: number[]
}

/** SHA-256 that can be put away and taken up again, which the native one cannot. It is six times slower. */
export class ResumableHash extends _SHA256 {
  constructor(checkpoint?: HashCheckpoint) {
    super()
    if (!checkpoint) return
    this.S.set(checkpoint.words)
    this.length = checkpoint.offset
  }

  checkpoint(): HashCheckpoint {
    if (this.pos !== 0) throw new Error("A hash can be put away only after a multiple of 64 bytes")
    return { offset: this.length, words: [...this.get()] }
  }
}
