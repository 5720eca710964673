import * as z from "zod"
import { HttpUrl } from "./fields.ts"
import { JobState } from "./jobs.ts"
import { messageOf } from "./refusal.ts"
import { parseFilter, strayFieldIn } from "./relay/filter.ts"

export const MAX_RULES = 100

export const RuleName = z
  .string()
  .regex(/^[a-z0-9][a-z0-9-]{0,63}$/, "expected up to 64 lowercase letters, digits and dashes")

const RuleFilter = z.record(z.string(), z.unknown(), "expected a Nostr filter").superRefine((filter, context) => {
  const other = strayFieldIn(filter)
  if (other !== undefined) context.addIssue(`a rule cannot filter by ${JSON.stringify(other)}`)
  try {
    parseFilter(filter)
  } catch (error) {
    context.addIssue(messageOf(error))
  }
})

export const RuleAction = z.enum(["mirror", "pin", "announce", "webhook"], "expected mirror, pin, announce or webhook")
export type RuleAction = z.infer<typeof RuleAction>

const RuleFields = z.strictObject({
  description: z.string().max(500).optional(),
  enabled: z.boolean(),
  /** Acts only on the events of members and admins. */
  membersOnly: z.boolean(),
  filter: RuleFilter,
  actions: z.array(RuleAction).min(1, "expected at least one action"),
  /** Where the `webhook` action posts. */
  webhook: HttpUrl.optional(),
})
export type Rule = z.infer<typeof RuleFields>

export const RuleRequest = RuleFields.extend({
  enabled: z.boolean().default(true),
  membersOnly: z.boolean().default(true),
}).refine(({ actions, webhook }) => !actions.includes("webhook") || webhook, {
  path: ["webhook"],
  error: "the webhook action needs a URL",
})
export type RuleRequest = z.input<typeof RuleRequest>

export const RuleChange = RuleFields.partial()
export type RuleChange = z.infer<typeof RuleChange>

export const NamedRule = RuleFields.extend({ name: z.string() })
export type NamedRule = z.infer<typeof NamedRule>

export const RuleResult = z.object({
  action: RuleAction,
  /** The blob that it was about, if one. */
  sha256: z.string().optional(),
  /** `retrying` is a fault that may pass. */
  outcome: z.enum(["done", "failed", "retrying"]),
  message: z.string().optional(),
})
export type RuleResult = z.infer<typeof RuleResult>

export const RuleRun = z.object({
  id: z.int(),
  event: z.string(),
  author: z.string(),
  created: z.int(),
  state: JobState,
  results: z.array(RuleResult),
})
export type RuleRun = z.infer<typeof RuleRun>
