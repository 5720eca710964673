import { execFile } from "node:child_process"
import { hash } from "node:crypto"
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { extname, join, relative, resolve } from "node:path"
import { promisify } from "node:util"
import { unstable_getMiniflareWorkerOptions, unstable_readConfig, unstable_splitSqlQuery } from "wrangler"
import { MANIFEST_FILE, type Manifest, type ModuleType } from "../cli/runtime/bundle.ts"
import type { Database } from "../cli/runtime/migrations.ts"
import { SETTING_NAMES } from "../services/settings.ts"

type Config = ReturnType<typeof unstable_readConfig>

/** Wrangler's default module rules. */
const MODULE_TYPES: Record<string, ModuleType> = {
  ".js": "ESModule",
  ".wasm": "CompiledWasm",
  ".bin": "Data",
  ".txt": "Text",
  ".html": "Text",
  ".sql": "Text",
}

// The banner is what asks the registry for a newer wrangler.
const OFFLINE = { WRANGLER_SEND_METRICS: "false", WRANGLER_SEND_ERROR_REPORTS: "false", WRANGLER_HIDE_BANNER: "true" }

async function bundleInto(folder: string): Promise<Manifest["modules"]> {
  const dryRun = ["deploy", "--dry-run", "--containers-rollout=none", "--outdir", resolve(folder)]
  await promisify(execFile)(process.execPath, ["node_modules/wrangler/bin/wrangler.js", ...dryRun], {
    env: { ...process.env, ...OFFLINE },
  })
  return readdirSync(folder).flatMap((path) => {
    const type = MODULE_TYPES[extname(path)]
    if (type) return { path, type, sha256: hash("sha256", readFileSync(join(folder, path))) }
    // Wrangler's README, and a source map that holds this machine's paths.
    rmSync(join(folder, path))
    return []
  })
}

function byBinding(bindings: { binding: string }[]): Record<string, string> {
  return Object.fromEntries(bindings.map(({ binding }) => [binding, binding]))
}

function miniflareOptions(config: Config): Manifest["options"] {
  const { workerOptions } = unstable_getMiniflareWorkerOptions(config, undefined, {
    overrides: { enableContainers: false },
  })
  const { modulesRules: _rules, rootPath: _root, ...options } = workerOptions
  const assets = options.assets as Manifest["options"]["assets"]
  return {
    ...options,
    name: config.name,
    // Wrangler mixes in .dev.vars, which holds secrets and is read at each start instead.
    bindings: config.vars,
    // Local data is filed under these ids, and must not go missing when a deploy writes its own into wrangler.toml.
    d1Databases: byBinding(config.d1_databases),
    r2Buckets: byBinding(config.r2_buckets),
    assets: assets && { ...assets, directory: relative(".", assets.directory).replaceAll("\\", "/") },
  }
}

function databases(config: Config): Database[] {
  return config.d1_databases.map((database: Config["d1_databases"][number]) => {
    const folder = database.migrations_dir ?? "migrations"
    const migrations = readdirSync(folder)
      .filter((name) => name.endsWith(".sql"))
      .sort((a, b) => a.localeCompare(b, "en", { numeric: true }))
      .map((name) => ({ name, statements: unstable_splitSqlQuery(readFileSync(join(folder, name), "utf8")) }))
    return { binding: database.binding, table: database.migrations_table ?? "d1_migrations", migrations }
  })
}

/** Writes the bundle that a deploy would upload, and all that the local runtime needs to run it without wrangler. */
export async function buildWorker(folder: string): Promise<void> {
  const config = unstable_readConfig({ config: "wrangler.toml" })
  const manifest: Manifest = {
    main: "index.js",
    modules: await bundleInto(folder),
    options: miniflareOptions(config),
    crons: config.triggers.crons ?? [],
    databases: databases(config),
    settingNames: [...SETTING_NAMES],
  }
  writeFileSync(join(folder, MANIFEST_FILE), JSON.stringify(manifest, null, 2))
}
