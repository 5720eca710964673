import * as z from "zod"
import {
  AdminFile,
  AdminFileQuery,
  AdminJob,
  AdminQuery,
  AdminReport,
  AdminTakedown,
  AdminUser,
  AuditEntry,
  Changed,
  CleanupRequest,
  ExpiredFile,
  FileAction,
  Grounds,
  JobQuery,
  JobSummary,
  pageOf,
  QueueAction,
  QueueScope,
  ReportQuery,
  UserChange,
  UserQuery,
  Verdict,
} from "../../protocol/admin.ts"
import { JobAction } from "../../protocol/api.ts"
import { NamedRule, RuleChange, RuleName, RuleRequest, RuleRun } from "../../protocol/rules.ts"
import { BYTES, DONE, OF_BYTES, type Routes } from "./route.ts"

export function adminRoutes(): Routes {
  const [errors, paged] = [[409], { query: AdminQuery }]
  const userChange = { body: UserChange, errors }
  const fileAct = { params: { action: FileAction }, body: Grounds, errors }
  const verdict = { params: { id: z.int(), verdict: Verdict }, body: Grounds }
  const queueAct = { params: { action: QueueAction }, body: QueueScope }
  const jobAct = { params: { id: z.int(), action: JobAction }, errors }
  const rule = { params: { name: RuleName } }
  const [ruleSave, ruleChange] = [RuleRequest, RuleChange].map((body) => ({ ...rule, body, errors }))
  return {
    "GET /api/admin/users": ["List users", "admin", pageOf(AdminUser), { query: UserQuery }],
    "GET /api/admin/users/{pubkey}": ["Describe a user", "admin", AdminUser],
    "PATCH /api/admin/users/{pubkey}": ["Set a user's standing, quota or trust", "admin", AdminUser, userChange],
    "DELETE /api/admin/users/{pubkey}/files": ["Remove a batch of a user's files", "admin", Changed],
    "GET /api/admin/files": ["List each owner's files", "admin", pageOf(AdminFile), { query: AdminFileQuery }],
    "DELETE /api/admin/files/{blob}": ["Remove a file from every owner", "admin", DONE],
    "GET /api/admin/files/{blob}/content": ["Review a public or quarantined file", "admin", BYTES, OF_BYTES],
    "POST /api/admin/files/{blob}/{action}": ["Take down, restore, pin or scrub a file", "admin", DONE, fileAct],
    "GET /api/admin/takedowns": ["List what is blocked or in quarantine", "admin", pageOf(AdminTakedown), paged],
    "GET /api/admin/reports": ["List reports", "admin", pageOf(AdminReport), { query: ReportQuery }],
    "POST /api/admin/reports/{id}/{verdict}": ["Judge a report", "admin", DONE, verdict],
    "GET /api/admin/jobs": ["List jobs", "admin", pageOf(AdminJob), { query: JobQuery }],
    "GET /api/admin/jobs.csv": ["Export jobs", "admin", "text/csv", { query: JobQuery.omit({ limit: true }) }],
    "GET /api/admin/jobs/summary": ["Count jobs by kind and state", "admin", JobSummary],
    "POST /api/admin/jobs/{action}": ["Steer the queue, a batch at a time", "admin", Changed, queueAct],
    "POST /api/admin/jobs/{id}/{action}": ["Steer one job", "admin", AdminJob, jobAct],
    "POST /api/admin/cleanup": [
      "Run or try a batch of retention",
      "admin",
      pageOf(ExpiredFile),
      { body: CleanupRequest },
    ],
    "GET /api/admin/rules": ["List the rules", "admin", pageOf(NamedRule)],
    "PUT /api/admin/rules/{name}": ["Add or replace a rule", "admin", NamedRule, ruleSave],
    "PATCH /api/admin/rules/{name}": ["Change some of a rule's fields", "admin", NamedRule, ruleChange],
    "DELETE /api/admin/rules/{name}": ["Remove a rule", "admin", DONE, rule],
    "GET /api/admin/rules/{name}/runs": ["Read a rule's history", "admin", pageOf(RuleRun), { ...rule, ...paged }],
    "GET /api/admin/audit": ["Read the audit log", "admin", pageOf(AuditEntry), paged],
  }
}
