import type { NostrEvent } from "./event.ts"
import { isHex32 } from "./hash.ts"
import { Refusal } from "./refusal.ts"

const MAX_REPORTED_BLOBS = 100
const MAX_DETAILS_LENGTH = 2000
const REPORT_TYPES = ["nudity", "malware", "profanity", "illegal", "spam", "impersonation"]

export interface Report {
  id: string
  reporter: string
  details: string
  blobs: { sha256: string; type: string }[]
}

/** BUD-09: a NIP-56 event whose `x` tags name blobs. */
export function readReport(event: NostrEvent): Report {
  if (event.kind !== 1984) throw new Refusal("malformed", `A report is an event of kind 1984, not ${event.kind}`)
  const blobs = event.tags.flatMap(([name, sha256, type = ""]) =>
    name === "x" && isHex32(sha256) ? [{ sha256, type: REPORT_TYPES.includes(type) ? type : "other" }] : [],
  )
  if (blobs.length === 0) throw new Refusal("malformed", "A report needs an x tag with the SHA-256 of a blob")
  if (blobs.length > MAX_REPORTED_BLOBS) {
    throw new Refusal("too-large", `One report names at most ${MAX_REPORTED_BLOBS} blobs`)
  }
  return { id: event.id, reporter: event.pubkey, details: event.content.slice(0, MAX_DETAILS_LENGTH), blobs }
}
