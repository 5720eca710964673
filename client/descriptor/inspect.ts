import { createHash } from "node:crypto"
import { writeFile } from "node:fs/promises"
import { messageOf, Refusal } from "../../protocol/refusal.ts"
import type { Fault } from "./faults.ts"
import { type Bytes, hasCode, type Location, read } from "./location.ts"

export interface Expected {
  name: string
  size: number
  md5: string
  sha256?: string
  places: Location[]
}

interface InspectOptions {
  /** Whether the bytes are hashed, or only counted. */
  hash: boolean
  /** A file to keep a download in. */
  spool?: string
  signal?: AbortSignal
}

/** On success, `file` has the bytes, unless they were on the web and no spool was given. */
export type Finding = { fault: Fault; file?: undefined } | { fault?: undefined; file: string | undefined }

async function* matching(bytes: Bytes, { size, md5, sha256 }: Expected, place: Location, hashed: boolean): Bytes {
  const hash = createHash(sha256 ? "sha256" : "md5")
  let seen = 0
  for await (const part of bytes) {
    seen += part.length
    if (seen > size) throw new Refusal("hash-mismatch", `${place} has more than ${size} bytes`)
    hash.update(part)
    yield part
  }
  if (seen < size) throw new Refusal("hash-mismatch", `${place} has ${seen} bytes, not ${size}`)
  if (hashed && hash.digest("hex") !== (sha256 ?? md5)) {
    throw new Refusal("hash-mismatch", `${place} has the wrong ${sha256 ? "SHA-256" : "MD5"}`)
  }
}

function problemIn(error: unknown, place: Location): Fault["problem"] {
  if (hasCode(error, "not-found")) return "missing"
  if (hasCode(error, "hash-mismatch")) return "corrupt"
  if (error instanceof Refusal || typeof place === "string") return "unreadable"
  // What is left is trouble with the spool, such as a full disk, and no fault of the chunk's.
  throw error
}

/** Tries each place in turn, so that one good copy makes up for any number of bad ones. */
export async function inspect(kind: Fault["kind"], expected: Expected, options: InspectOptions): Promise<Finding> {
  const { hash, spool, signal } = options
  const { name, size } = expected
  let fault: Fault = { kind, name, problem: "missing", detail: "not found in any place that was searched" }
  for (const place of expected.places) {
    async function consume(bytes: Bytes, announced: number | undefined): Promise<void> {
      if (announced !== undefined && announced !== size) {
        throw new Refusal("hash-mismatch", `${place} has ${announced} bytes, not ${size}`)
      }
      if (!hash && announced === size) return
      const checked = matching(bytes, expected, place, hash)
      if (spool && typeof place !== "string") await writeFile(spool, checked)
      else for await (const _ of checked);
    }
    try {
      await read(place, consume, signal)
      return { file: typeof place === "string" ? place : spool }
    } catch (error) {
      signal?.throwIfAborted()
      const problem = problemIn(error, place)
      if (fault.problem === "missing") fault = { kind, name, problem, detail: messageOf(error) }
    }
  }
  return { fault }
}
