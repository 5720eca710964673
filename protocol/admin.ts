import * as z from "zod"
import { PageQuery } from "./api.ts"
import { Visibility } from "./blossom.ts"
import { Pubkey, Size } from "./fields.ts"
import { JobKind, JobState } from "./jobs.ts"
import { ExpiryReason, RetentionPolicy } from "./retention.ts"

/** A page may be short, or empty, and still have a `next`: each does a bounded amount of work. */
export interface Page<Item> {
  items: Item[]
  next: string | null
}

export function pageOf<Item extends z.ZodType>(item: Item): z.ZodType<Page<z.output<Item>>> {
  return z.object({ items: z.array(item), next: z.string().nullable() })
}

export const AdminQuery = PageQuery.omit({ search: true })
export type AdminQuery = z.infer<typeof AdminQuery>

const Reason = z.string().max(2000)
const Standing = z.enum(["guest", "member", "banned"], "expected guest, member or banned")
const Takedown = z.enum(["blocked", "quarantined"])

export const AdminUser = z.object({
  pubkey: z.string(),
  standing: Standing,
  reason: z.string().nullable(),
  admin: z.boolean(),
  trusted: z.boolean(),
  quota: z.int(),
  /** False where USER_QUOTA applies. */
  ownQuota: z.boolean(),
  used: z.int(),
  files: z.int(),
  active: z.int().nullable(),
})
export type AdminUser = z.infer<typeof AdminUser>

export const UserQuery = AdminQuery.extend({
  standing: Standing.exclude(["guest"], "expected member or banned").optional(),
})
export type UserQuery = z.infer<typeof UserQuery>

export const UserChange = z.strictObject({
  standing: Standing.optional(),
  reason: Reason.nullable().optional(),
  /** Null goes back to USER_QUOTA. */
  quota: Size.nullable().optional(),
  trusted: z.boolean().optional(),
})
export type UserChange = z.infer<typeof UserChange>

/** One owner's hold on a blob. */
export const AdminFile = z.object({
  sha256: z.string(),
  owner: z.string(),
  name: z.string().nullable(),
  size: z.int(),
  type: z.string(),
  uploaded: z.int(),
  visibility: Visibility,
  pinned: z.boolean(),
  damaged: z.boolean(),
  quarantined: z.boolean(),
})
export type AdminFile = z.infer<typeof AdminFile>

export const AdminFileQuery = PageQuery.extend({ owner: Pubkey.optional() })
export type AdminFileQuery = z.infer<typeof AdminFileQuery>

export const FileAction = z.enum(
  ["block", "unblock", "quarantine", "restore", "pin", "unpin", "scrub"],
  "expected block, unblock, quarantine, restore, pin, unpin or scrub",
)
export type FileAction = z.infer<typeof FileAction>

export const Grounds = z.strictObject({ reason: Reason.optional() })

export const AdminTakedown = z.object({
  sha256: z.string(),
  state: Takedown,
  reason: z.string().nullable(),
  created: z.int(),
})
export type AdminTakedown = z.infer<typeof AdminTakedown>

export const ReportState = z.enum(["open", "upheld", "dismissed"], "expected open, upheld or dismissed")
export type ReportState = z.infer<typeof ReportState>

export const AdminReport = z.object({
  id: z.int(),
  sha256: z.string(),
  /** Null once the blob is gone. */
  blobType: z.string().nullable(),
  takedown: Takedown.nullable(),
  reporter: z.string(),
  type: z.string(),
  details: z.string(),
  state: ReportState,
  created: z.int(),
})
export type AdminReport = z.infer<typeof AdminReport>

export const ReportQuery = AdminQuery.extend({ state: ReportState.default("open") })

export const Verdict = z.enum(
  ["block", "quarantine", "delete", "dismiss"],
  "expected block, quarantine, delete or dismiss",
)
export type Verdict = z.infer<typeof Verdict>

export const AdminJob = z.object({
  id: z.int(),
  kind: JobKind,
  subject: z.string(),
  /** Of the file that it is about. */
  name: z.string().nullable(),
  state: JobState,
  attempts: z.int(),
  progress: z.number(),
  eta: z.number().nullable(),
  error: z.string().nullable(),
  created: z.int(),
  started: z.int().nullable(),
  ended: z.int().nullable(),
})
export type AdminJob = z.infer<typeof AdminJob>

export const JobQuery = AdminQuery.extend({ state: JobState.optional(), kind: JobKind.optional() })
export type JobQuery = z.infer<typeof JobQuery>

export const JobSummary = z.object({
  /** Of every state but `done`. */
  counts: z.array(z.object({ kind: JobKind, state: JobState, count: z.int() })),
  /** The kinds of which no job starts. */
  paused: z.array(JobKind),
})
export type JobSummary = z.infer<typeof JobSummary>

export const QueueAction = z.enum(
  ["retry", "cancel", "clear", "pause", "resume"],
  "expected retry, cancel, clear, pause or resume",
)
export type QueueAction = z.infer<typeof QueueAction>

export const QueueScope = z.strictObject({ kind: JobKind.optional() })

export const Changed = z.object({ changed: z.int() })
export type Changed = z.infer<typeof Changed>

export const CleanupRequest = z.strictObject({
  /** Required, so that nothing goes by a slip. */
  dryRun: z.boolean("expected true or false"),
  cursor: z.string().max(200).nullish(),
  /** For a dry run: settings to try in place of the server's. */
  policy: RetentionPolicy.strict().optional(),
})
export type CleanupRequest = z.input<typeof CleanupRequest>

export const ExpiredFile = AdminFile.pick({ sha256: true, owner: true, name: true, size: true, type: true }).extend({
  reason: ExpiryReason,
})
export type ExpiredFile = z.infer<typeof ExpiredFile>

export const AuditEntry = z.object({
  id: z.int(),
  at: z.int(),
  /** Null for the server's own acts. */
  actor: z.string().nullable(),
  action: z.string(),
  details: z.string().nullable(),
  /** As in HTTP. Null if the act never ended. */
  status: z.int().nullable(),
})
export type AuditEntry = z.infer<typeof AuditEntry>
