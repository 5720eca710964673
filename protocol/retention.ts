import * as z from "zod"
import { parsedText } from "./fields.ts"
import { essenceOf } from "./media-type.ts"
import { DAY, parseDuration } from "./quantities.ts"

const FOREVER = Number.POSITIVE_INFINITY

function parsePeriod(text: string): number | undefined {
  return /^(off|forever|never)$/i.test(text.trim()) ? FOREVER : parseDuration(text) || undefined
}

function parseTypePeriods(text: string): [type: string, seconds: number][] | undefined {
  const rules = (text.match(/[^,;\n"']+/g) ?? [])
    .filter((rule) => rule.trim() !== "")
    .map((rule) => {
      const [, type = "", period = ""] =
        /^\s*([\w.+-]+(?:\/(?:[\w.+-]+|\*))?)\s*[=:]\s*(.+)$/s.exec(rule.toLowerCase()) ?? []
      return [type.includes("/") ? type : `${type}/*`, parsePeriod(period)] as [string, number]
    })
  return rules.every(([, seconds]) => seconds !== undefined) ? rules : undefined
}

export const Period = parsedText(parsePeriod, "a duration such as 90d, or off")

/** The settings that say how long files are kept. */
export const RetentionPolicy = z.object({
  RETAIN_AGE: Period.optional(),
  RETAIN_TYPES: parsedText(parseTypePeriods, "rules such as video/*=30d, application/pdf=forever").optional(),
  RETAIN_IDLE: Period.optional(),
  RETAIN_INACTIVE: Period.optional(),
  RETAIN_MAX_AGE: Period.optional(),
})
export type RetentionPolicy = z.output<typeof RetentionPolicy>

export const ExpiryReason = z.enum(["age", "type", "idle", "inactive", "max-age"])

/** What decides how long one owner's file stays. Times are Unix seconds. */
export interface Tenure {
  type: string
  pinned: number
  /** When its owner last sent it. */
  sent: number
  read: number | null
  /** When its owner last did anything. */
  active: number | null
}

interface Expiry {
  at: number
  reason: z.infer<typeof ExpiryReason>
}

export function isRetaining({ RETAIN_TYPES = [], ...policy }: RetentionPolicy): boolean {
  const periods = [policy.RETAIN_AGE, policy.RETAIN_IDLE, policy.RETAIN_INACTIVE, policy.RETAIN_MAX_AGE]
  return [...periods, ...RETAIN_TYPES.map(([, seconds]) => seconds)].some(Number.isFinite)
}

/** The first rule to strike. A type's rule takes the place of RETAIN_AGE, and a pin yields only to RETAIN_MAX_AGE. */
export function expiryOf(policy: RetentionPolicy, { type, pinned, sent, read, active }: Tenure): Expiry | undefined {
  const rules = new Map(policy.RETAIN_TYPES)
  const byType = rules.get(essenceOf(type)) ?? rules.get(type.replace(/\/.*/s, "/*"))
  const after = (start: number | null, period: number | undefined, reason: Expiry["reason"]): Expiry => ({
    at: Math.max(sent, start ?? 0) + (period ?? FOREVER),
    reason,
  })
  const unpinned = [
    byType ? after(sent, byType, "type") : after(sent, policy.RETAIN_AGE, "age"),
    // A read is recorded once a day, so the last one may have been up to a day later.
    after(read && read + DAY, policy.RETAIN_IDLE, "idle"),
    after(active, policy.RETAIN_INACTIVE, "inactive"),
  ]
  const all = [...(pinned ? [] : unpinned), after(sent, policy.RETAIN_MAX_AGE, "max-age")]
  return all.filter(({ at }) => at < FOREVER).sort((a, b) => a.at - b.at)[0]
}
