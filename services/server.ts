import { S3Bucket } from "../storage/s3.ts"
import { openStore, type StorageBindings, type Store } from "../storage/store.ts"
import { parseSettings, type Settings } from "./settings.ts"

export interface Env extends StorageBindings {
  UPLOADS: DurableObjectNamespace
  TRANSCODERS: DurableObjectNamespace
  RELAY: DurableObjectNamespace
  TRACKERS: DurableObjectNamespace
  RUNNERS: DurableObjectNamespace
  QUEUE: Queue
  ASSETS: Fetcher
  KEY_LIMITER: RateLimit
  ADDRESS_LIMITER: RateLimit
  /** Only the local runtime has it: a network that refuses private addresses, as Cloudflare's own does. */
  PUBLIC_INTERNET?: Fetcher
}

/** What every service works with. */
export interface Server {
  env: Env
  settings: Settings
  store: Store
  replica: S3Bucket | undefined
}

const servers = new WeakMap<Env, Server>()

/** One per isolate, so that settings are parsed once and caches last between requests. */
export function serverFor(env: Env): Server {
  let server = servers.get(env)
  if (!server) {
    const settings = parseSettings(env)
    server = { env, settings, store: openStore(env), replica: replicaOf(settings) }
    servers.set(env, server)
  }
  return server
}

/** Nothing before the first request, or while a setting is bad. */
export function startedServer(env: Env): Server | undefined {
  return servers.get(env)
}

function replicaOf(settings: Settings): S3Bucket | undefined {
  const { REPLICA_URL: url, REPLICA_ACCESS_KEY_ID: accessKeyId, REPLICA_SECRET_ACCESS_KEY: secretAccessKey } = settings
  if (!url || !accessKeyId || !secretAccessKey) return undefined
  return new S3Bucket({ url, accessKeyId, secretAccessKey, region: settings.REPLICA_REGION })
}
