import manifest from "../package.json" with { type: "json" }
import type { ComponentHealth, Health } from "../protocol/api.ts"
import { formatSize, unixNow } from "../protocol/quantities.ts"
import { Refusal } from "../protocol/refusal.ts"
import { stalledKinds } from "../storage/admin/jobs.ts"
import { damagedHashes } from "../storage/integrity.ts"
import { logFailure } from "../storage/log.ts"
import { loadSweepState, readStamp } from "../storage/pairing.ts"
import type { S3Bucket } from "../storage/s3.ts"
import { KINDS } from "./jobs/lanes.ts"
import { hostOf, TRANSCODER } from "./media/transcoder.ts"
import { relayOf } from "./relay.ts"
import { remote } from "./rpc.ts"
import type { Server } from "./server.ts"
import { shardOf } from "./torrents/tracker.ts"

export const VERSION = manifest.version

interface Component {
  /** What a failed check means for the server as a whole. */
  failure: "down" | "degraded"
  applies?(server: Server): boolean
  /** Gives a warning, or nothing when all is well. */
  check(server: Server): Promise<string | undefined>
}

const COMPONENTS: Record<string, Component> = {
  database: { failure: "down", check: ({ store }) => loadSweepState(store).then(() => undefined) },
  bucket: { failure: "down", check: ({ store }) => readStamp(store).then(() => undefined) },
  sweep: {
    failure: "degraded",
    async check({ store }) {
      const { halted } = await loadSweepState(store)
      return halted ? `Nothing is being deleted, because ${halted}; see "The sweep" in docs/architecture.md` : undefined
    },
  },
  secret: {
    failure: "degraded",
    check: async ({ settings }) =>
      settings.SERVER_SECRET ? undefined : "SERVER_SECRET is not set, so sessions, links and media jobs fail",
  },
  jobs: {
    failure: "degraded",
    async check({ store }) {
      const kinds = await stalledKinds(store, KINDS, unixNow())
      return kinds.length > 0
        ? `No ${kinds.join(" or ")} job has started for an hour; check the queue and cron`
        : undefined
    },
  },
  integrity: {
    failure: "degraded",
    async check({ store }) {
      const { length } = await damagedHashes(store, 100)
      return length > 0
        ? `${length === 100 ? "100 or more" : length} of the blobs are damaged; see the failed scrub jobs`
        : undefined
    },
  },
  replica: {
    failure: "degraded",
    applies: ({ replica }) => replica !== undefined,
    check: ({ replica }) => (replica as S3Bucket).probe().then(() => undefined),
  },
  tracker: {
    failure: "degraded",
    check: (server) =>
      shardOf(server, "0")
        .scrape([])
        .then(() => undefined),
  },
  relay: {
    failure: "degraded",
    async check(server) {
      const [{ size }, limit] = [await relayOf(server).state(), server.settings.RELAY_MAX_SIZE]
      if (size < 0.8 * limit) return undefined
      const outlook = size < limit ? "will refuse new events when full" : "refuses new events"
      return `The relay holds ${formatSize(size)} of ${formatSize(limit)}, and ${outlook}`
    },
  },
  transcoder: {
    failure: "degraded",
    check: async (server) =>
      server.settings.TRANSCODING ? remote(TRANSCODER, hostOf(server, "quick").advice()) : undefined,
  },
}

export async function checkHealth(server: Server): Promise<Health> {
  const checks = Object.entries(COMPONENTS)
    .filter(([, { applies }]) => applies?.(server) ?? true)
    .map(async ([name, component]) => {
      return [name, await checkComponent(server, name, component)] as const
    })
  const components = Object.fromEntries(await Promise.all(checks))
  const statuses = Object.values(components).map(({ status }) => status)
  const status = statuses.includes("down") ? "down" : statuses.includes("degraded") ? "degraded" : "ok"
  return { status, version: VERSION, components }
}

async function checkComponent(server: Server, name: string, { check, failure }: Component): Promise<ComponentHealth> {
  try {
    const message = await check(server)
    return message ? { status: "degraded", message } : { status: "ok" }
  } catch (error) {
    logFailure("health-check-failed", error, { component: name })
    return { status: failure, message: error instanceof Refusal ? error.message : "The check failed; see the logs" }
  }
}
