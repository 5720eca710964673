import { ApiError, Health } from "../../protocol/api.ts"
import { type Finding, failure, ok } from "./finding.ts"
import type { Answer } from "./probe.ts"

const LOGS = "Read the logs, with `npx wrangler tail` on Cloudflare"

const FIXES = new Map([
  ["database", "Run `seedhead deploy`, which binds and migrates the database"],
  ["bucket", "Run `seedhead deploy`, which creates and binds the bucket"],
  ["sweep", 'See "Restoring" in docs/operating.md'],
  ["secret", "Run `seedhead deploy`, which makes a secret where there is none"],
  ["jobs", "Run `seedhead deploy`, which sets up the queue and cron"],
  ["integrity", "Upload the damaged blobs again; see docs/replica.md"],
  ["replica", "Check REPLICA_URL and its keys"],
  ["relay", 'See "Where it runs out" in docs/operating.md'],
  ["transcoder", "Check TRANSCODER_URL and its token, deploy with the container, or set TRANSCODING to off"],
])

/** A finding for each component, or nothing when this is not Seedhead's answer. */
export function healthFindings({ json }: Answer): Finding[] | undefined {
  const refusal = ApiError.safeParse(json).data?.error
  if (refusal?.code === "misconfigured") {
    return [{ check: "settings", ...failure(refusal.message, "Correct that setting; see docs/settings.md") }]
  }
  const health = Health.safeParse(json).data
  if (!health) return undefined
  const components = Object.entries(health.components).map(([name, { status, message = status }]): Finding => {
    const check = `health.${name}`
    if (status === "ok") return { check, ...ok("Working") }
    return { check, status: status === "down" ? "fail" : "warn", message, fix: FIXES.get(name) ?? LOGS }
  })
  return [{ check: "server", ...ok(`Seedhead ${health.version}`) }, ...components]
}
