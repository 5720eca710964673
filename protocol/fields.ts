import * as z from "zod"
import { parsePubkey } from "./pubkey.ts"
import { parseDuration, parseSize } from "./quantities.ts"
import { Refusal } from "./refusal.ts"

/** A string field read by `parse`, which gives nothing for what it cannot read. */
export function parsedText<T>(parse: (text: string) => T | undefined, expected: string): z.ZodType<T, string> {
  return z.string(`expected ${expected}`).transform((text, context) => {
    const value = parse(text)
    if (value === undefined) context.addIssue({ code: "custom", message: `expected ${expected}` })
    return value ?? z.NEVER
  })
}

export const Sha256 = z
  .string("expected a SHA-256 of 64 hex digits")
  .regex(/^[0-9a-fA-F]{64}$/)
  .toLowerCase()

export const Pubkey = parsedText(parsePubkey, "a public key, as hex or npub")

/** A whole number in a header or a query string. */
export const WholeNumberText = parsedText(
  (text) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined),
  "a whole number",
)

/** In JSON, as a number of bytes or as people type it. */
export const Size = z.union([z.int().min(0), parsedText(parseSize, "a size")], "expected bytes, or a size such as 10GB")

export const Duration = z.union(
  [z.int().min(1), parsedText((text) => Math.ceil(parseDuration(text) ?? 0) || undefined, "a duration")],
  "expected seconds, or a duration such as 12h or 7d",
)

export const HttpUrl = z.url({ protocol: /^https?$/, error: "expected an http or https URL" }).max(8192)

/** `value` as `schema` reads it, or a refusal that names each field at fault. */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown, subject: string): z.output<Schema> {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const faults = result.error.issues.slice(0, 5).map(({ path, message }) => `${path.join(".") || subject}: ${message}`)
  throw new Refusal("malformed", faults.join("; "))
}
