import * as z from "zod"
import { type Config, queueNames } from "./config.ts"
import type { Bindings } from "./live-worker.ts"
import { readJson, unlessAbsent, type Wrangler } from "./wrangler.ts"

interface Missing {
  label: string
  create: string[]
}

const Databases = z.array(z.object({ uuid: z.string(), name: z.string() }))

const NO_BUCKET = /\[code: 10006\]/
const NO_QUEUE = /Queue "[^"]+" does not exist/

async function databaseIds(wrangler: Wrangler): Promise<Map<string, string>> {
  const databases = readJson(Databases, await wrangler(["d1", "list", "--json"]))
  return new Map(databases.map(({ name, uuid }) => [name, uuid]))
}

function placed({ jurisdiction }: { jurisdiction?: string }): string[] {
  return jurisdiction ? ["--jurisdiction", jurisdiction] : []
}

/** Only looks. It refuses to part a running server from its storage, which would make every file vanish. */
export async function missingResources(wrangler: Wrangler, config: Config, live: Bindings): Promise<Missing[]> {
  const missing: Missing[] = []
  for (const bucket of config.r2_buckets) {
    const [name, bound] = [bucket.bucket_name, live.get(bucket.binding)?.bucket_name]
    if (bound && bound !== name) {
      throw new Error(`The Worker uses the bucket ${bound}, not ${name}; set bucket_name in wrangler.toml`)
    }
    const found = await unlessAbsent(wrangler(["r2", "bucket", "info", name, "--json", ...placed(bucket)]), NO_BUCKET)
    const create = ["r2", "bucket", "create", name, "--update-config=false", ...placed(bucket)]
    if (found === undefined) missing.push({ label: `bucket ${name}`, create })
  }
  const ids = await databaseIds(wrangler)
  for (const database of config.d1_databases.filter(({ database_id }) => !database_id)) {
    const [name, bound] = [database.database_name, live.get(database.binding)?.id]
    if (bound && bound !== ids.get(name)) {
      throw new Error(`The Worker uses the database ${bound}, not ${name}; set database_id in wrangler.toml`)
    }
    const create = ["d1", "create", name, "--update-config=false", ...placed(database)]
    if (!ids.has(name)) missing.push({ label: `database ${name}`, create })
  }
  for (const name of queueNames(config)) {
    const found = await unlessAbsent(wrangler(["queues", "info", name]), NO_QUEUE)
    if (found === undefined) missing.push({ label: `queue ${name}`, create: ["queues", "create", name] })
  }
  return missing
}

/** With ids in the configuration, the database that is migrated is the one that is bound. */
export async function pinDatabases(wrangler: Wrangler, config: Config): Promise<void> {
  const ids = await databaseIds(wrangler)
  for (const database of config.d1_databases) {
    database.database_id ??= ids.get(database.database_name)
    if (!database.database_id) throw new Error(`The database ${database.database_name} is not listed yet; run again`)
  }
}
