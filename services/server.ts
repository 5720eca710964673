import { openStore, type StorageBindings, type Store } from "../storage/store.ts"
import { parseSettings, type Settings } from "./settings.ts"

export interface Env extends StorageBindings {
  UPLOADS: DurableObjectNamespace
  TRANSCODERS: DurableObjectNamespace
  RELAY: DurableObjectNamespace
  TRACKERS: DurableObjectNamespace
  RUNNERS: DurableObjectNamespace
  QUEUE: Queue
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
}

const servers = new WeakMap<Env, Server>()

/** One per isolate, so that settings are parsed once and caches last between requests. */
export function serverFor(env: Env): Server {
  let server = servers.get(env)
  if (!server) {
    server = { env, settings: parseSettings(env), store: openStore(env) }
    servers.set(env, server)
  }
  return server
}
