import { join, resolve } from "node:path"
import * as z from "zod"

const Queue = z.looseObject({ queue: z.string(), dead_letter_queue: z.string().optional() })
const Image = z.looseObject({ dockerfile: z.string().optional(), build_context: z.string().optional() })

/** The parts of wrangler.toml that a deploy reads or changes. All else passes through as it is. */
const Config = z.looseObject({
  name: z.string(),
  account_id: z.string().optional(),
  vars: z.record(z.string(), z.unknown()).default({}),
  routes: z.array(z.unknown()).default([]),
  assets: z.looseObject({ directory: z.string() }).optional(),
  r2_buckets: z.array(
    z.looseObject({ binding: z.string(), bucket_name: z.string(), jurisdiction: z.string().optional() }),
  ),
  d1_databases: z.array(
    z.looseObject({
      binding: z.string(),
      database_name: z.string(),
      database_id: z.string().optional(),
      jurisdiction: z.string().optional(),
      migrations_dir: z.string().default("migrations"),
    }),
  ),
  queues: z.looseObject({ producers: z.array(Queue), consumers: z.array(Queue) }),
  exports: z.record(z.string(), z.looseObject({ container: z.string().optional() })),
  containers: z.array(z.looseObject({ name: z.string(), images: z.record(z.string(), Image) })).default([]),
})
export type Config = z.output<typeof Config>

export interface Shape {
  name?: string
  domain?: string[]
  transcoder: boolean
}

/** The package's wrangler.toml, made to upload the built Worker and to work from any folder. */
export async function deployConfig(root: string, { name, domain = [], transcoder }: Shape): Promise<Config> {
  // Loading wrangler takes a second, which other commands should not pay.
  const { experimental_readRawConfig } = await import("wrangler")
  const parsed = Config.safeParse(experimental_readRawConfig({ config: join(root, "wrangler.toml") }).rawConfig)
  if (!parsed.success) throw new Error(`wrangler.toml cannot be deployed:\n${z.prettifyError(parsed.error)}`)
  const config = parsed.data
  if (name && name !== config.name) rename(config, name)
  if (!transcoder) {
    config.containers = []
    for (const entry of Object.values(config.exports)) delete entry.container
  }
  if (config.assets) config.assets.directory = resolve(root, config.assets.directory)
  for (const database of config.d1_databases) database.migrations_dir = resolve(root, database.migrations_dir)
  for (const image of imagesOf(config)) {
    image.dockerfile &&= resolve(root, image.dockerfile)
    image.build_context &&= resolve(root, image.build_context)
  }
  return {
    // Wrangler would turn workers.dev off once there is a domain, and break every URL handed out under it.
    ...(domain.length > 0 && { workers_dev: true }),
    ...config,
    routes: [...config.routes, ...domain.map((pattern) => ({ pattern, custom_domain: true }))],
    main: join(root, "dist/worker/index.js"),
    no_bundle: true,
    find_additional_modules: true,
    keep_vars: true,
  }
}

/** A second server in one account must share no storage with the first. */
function rename(config: Config, name: string): void {
  const old = config.name
  const own = (text: string): string => (text.startsWith(old) ? name + text.slice(old.length) : `${name}-${text}`)
  config.name = name
  config.routes = []
  for (const bucket of config.r2_buckets) bucket.bucket_name = own(bucket.bucket_name)
  for (const database of config.d1_databases) {
    database.database_name = own(database.database_name)
    delete database.database_id
  }
  for (const entry of [...config.queues.producers, ...config.queues.consumers]) {
    entry.queue = own(entry.queue)
    entry.dead_letter_queue &&= own(entry.dead_letter_queue)
  }
  for (const container of config.containers) container.name = own(container.name)
  for (const entry of Object.values(config.exports)) entry.container &&= own(entry.container)
}

export function imagesOf({ containers }: Config): z.output<typeof Image>[] {
  return containers.flatMap(({ images }) => Object.values(images))
}

export function queueNames({ queues }: Config): string[] {
  const entries = [...queues.producers, ...queues.consumers]
  return [...new Set(entries.flatMap(({ queue, dead_letter_queue: dead }) => (dead ? [queue, dead] : queue)))]
}
