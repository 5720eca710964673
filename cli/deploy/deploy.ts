import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { serverUrl } from "../../client/address.ts"
import type { Finding } from "../doctor/finding.ts"
import { type Config, deployConfig, queueNames, type Shape } from "./config.ts"
import { liveBindings, liveValue } from "./live-worker.ts"
import { requireDocker, requireLogin } from "./prerequisites.ts"
import { publish } from "./publish.ts"
import { missingResources, pinDatabases } from "./resources.ts"
import { type AskAdmin, adminsSetting, settingText, shouldTurnTranscodingOff } from "./settings.ts"
import { tryOut } from "./trial.ts"
import type { Wrangler } from "./wrangler.ts"

export interface DeployOptions extends Shape {
  admin?: string[]
  dryRun?: boolean
}

export interface Surroundings {
  root: string
  wrangler: Wrangler
  /** Left out when there is no terminal. */
  askAdmin?: AskAdmin
  say(line: string): void
  /** Milliseconds that the new server gets to come right. */
  patience: number
}

export interface Outcome {
  addresses: string[]
  findings: Finding[]
}

const REHEARSAL = ["deploy", "--dry-run", "--containers-rollout=none"]

/** Nothing is remembered between runs: each asks the account what is there, so any run can finish another's work. */
export async function deployServer(options: DeployOptions, around: Surroundings): Promise<Outcome | undefined> {
  const config = await deployConfig(around.root, options)
  const folder = mkdtempSync(join(tmpdir(), "seedhead-deploy-"))
  // Wrangler writes to the configuration that it is given, so it only ever gets a copy.
  const wrangler: Wrangler = (args, callOptions) => {
    const path = join(folder, "wrangler.json")
    writeFileSync(path, JSON.stringify(config))
    return around.wrangler([...args, "--config", path], callOptions)
  }
  const clear = (): void => rmSync(folder, { recursive: true, force: true })
  process.once("exit", clear)
  try {
    if (!options.dryRun) return await carryOut(config, options, folder, { ...around, wrangler })
    await wrangler(REHEARSAL, { shown: true })
    around.say(`A deploy of ${config.name} would use these, and create any that is missing:`)
    for (const { bucket_name } of config.r2_buckets) around.say(`  bucket ${bucket_name}`)
    for (const { database_name } of config.d1_databases) around.say(`  database ${database_name}`)
    for (const name of queueNames(config)) around.say(`  queue ${name}`)
    for (const { name } of config.containers) around.say(`  container ${name}`)
    around.say("  secret SERVER_SECRET")
    return undefined
  } finally {
    process.off("exit", clear)
    clear()
  }
}

async function carryOut(
  config: Config,
  options: DeployOptions,
  folder: string,
  around: Surroundings,
): Promise<Outcome> {
  const { wrangler, say } = around
  requireDocker(config)
  say(`Deploying ${config.name} to ${await requireLogin(wrangler, config)}`)
  const live = await liveBindings(wrangler)
  const setting = (name: string): string => settingText(config.vars[name] ?? liveValue(live, name))
  const admins = await adminsSetting(config, live, options.admin ?? [], around.askAdmin)
  if (admins) config.vars.ADMIN_PUBKEYS = admins
  if (shouldTurnTranscodingOff(config, live)) config.vars.TRANSCODING = "off"
  if (/^(off|false|no|0)$/i.test(setting("TRANSCODING"))) {
    say("TRANSCODING is off. Once there is a transcoder, turn it on in the dashboard")
  }
  const missing = await missingResources(wrangler, config, live)
  await wrangler(REHEARSAL)

  // Up to here the account is untouched.
  for (const { label, create } of missing) {
    say(`Creating ${label}`)
    await wrangler(create)
  }
  await pinDatabases(wrangler, config)
  // Before the code: old code runs on a newer schema, but new code does not run on an older one.
  for (const { binding, database_name } of config.d1_databases) {
    say(`Migrating database ${database_name}`)
    await wrangler(["d1", "migrations", "apply", binding, "--remote", "--force"])
  }
  const addresses = await publish(wrangler, folder, !live.has("SERVER_SECRET") && !config.vars.SERVER_SECRET)

  const address = setting("PUBLIC_URL") || addresses[0]
  if (!address) throw new Error("Deployed, but at no known address; check it with `seedhead doctor <url>`")
  say(`Deployed. Trying ${address}`)
  const server = serverUrl(address)
  return { addresses: [...new Set([server, ...addresses])], findings: await tryOut(wrangler, server, around.patience) }
}
