import * as z from "zod"
import { Sha256, validate } from "../fields.ts"
import { Refusal } from "../refusal.ts"

export const MANIFEST_FORMAT = "seedhead-tree"

/** What a `.bd` has no room for: the SHA-256 under which it and each chunk of one table are stored. */
export const Manifest = z.object({
  format: z.literal(MANIFEST_FORMAT),
  version: z.literal(1, "this release reads only version 1 of the manifest"),
  descriptor: Sha256,
  chunkSize: z.int().positive(),
  chunks: z.array(Sha256),
})
export type Manifest = z.infer<typeof Manifest>

/** The manifest in `text`, or nothing if it does not claim to be one. */
export function parseManifest(text: string): Manifest | undefined {
  if (!/^\s*\{/.test(text) || !new RegExp(`"format"\\s*:\\s*"${MANIFEST_FORMAT}"`).test(text)) return undefined
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (cause) {
    throw new Refusal("malformed", "The manifest is not valid JSON", { cause })
  }
  return validate(Manifest, value, "manifest")
}
