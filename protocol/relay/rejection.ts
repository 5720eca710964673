type Prefix = "invalid" | "blocked" | "restricted" | "rate-limited" | "auth-required" | "closed" | "error"

/** A refusal in the relay's words: its message is what OK, CLOSED or NOTICE carries (NIP-01). */
export class Rejection extends Error {
  constructor(prefix: Prefix, reason: string) {
    super(`${prefix}: ${reason}`)
  }
}
