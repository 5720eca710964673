import { randomBytes } from "node:crypto"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import * as z from "zod"
import { parseJson } from "../../client/errors.ts"
import type { Wrangler } from "./wrangler.ts"

const Deployed = z.object({ type: z.literal("deploy"), version_id: z.string(), targets: z.array(z.string()) })

/** Uploads the Worker, and gives the addresses at which it now answers. */
export async function publish(wrangler: Wrangler, folder: string, withSecret: boolean): Promise<string[]> {
  const [secrets, report] = [join(folder, "secrets.json"), join(folder, "report.jsonl")]
  // The secret goes up with the code, so that no version ever runs without one.
  if (withSecret) {
    writeFileSync(secrets, JSON.stringify({ SERVER_SECRET: randomBytes(32).toString("hex") }), { mode: 0o600 })
  }
  const args = ["deploy", ...(withSecret ? ["--secrets-file", secrets] : [])]
  await wrangler(args, { shown: true, env: { WRANGLER_OUTPUT_FILE_PATH: report } })
  const lines = existsSync(report) ? readFileSync(report, "utf8").split("\n") : []
  const deployed = lines.map((line) => Deployed.safeParse(parseJson(line)).data).find(Boolean)
  // Wrangler exits with 0 when a question of its own is answered with no.
  if (!deployed) throw new Error("wrangler deployed nothing")
  return addressesIn(deployed.targets)
}

/** Targets also name schedules and queues. */
export function addressesIn(targets: string[]): string[] {
  return targets.flatMap((target) => {
    const domain = /^(\S+) \(custom domain/.exec(target)?.[1]
    return domain ? `https://${domain}` : /^https?:\/\/[^\s*]+$/.test(target) ? target : []
  })
}
