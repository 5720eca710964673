import { once } from "node:events"
import { mkdirSync } from "node:fs"
import { createServer } from "node:net"
import { join } from "node:path"
import type { Miniflare } from "miniflare"
import { endWithThisProcess } from "../../client/node/orphan-guard.ts"
import type { Bundle } from "./bundle.ts"
import { scheduleCron } from "./cron.ts"
import { type Lock, takeLock } from "./lock.ts"
import { migrate } from "./migrations.ts"
import { DOOR, migratingOptions, type Placement, servingOptions } from "./miniflare-options.ts"
import { keptSecret } from "./secret.ts"

export interface Runtime {
  url: string
  /** Fires the cron schedule now. */
  runSchedule(): Promise<void>
  stop(): Promise<void>
}

function lockFolder(data: string): Lock {
  let lock: Lock | undefined
  try {
    mkdirSync(data, { recursive: true, mode: 0o700 })
    // The wait lets a server that is just stopping finish.
    lock = takeLock(join(data, "lock"), 1000)
  } catch (cause) {
    throw new Error(`Cannot keep data in ${data}; choose another folder with --data (${cause})`, { cause })
  }
  if (!lock) throw new Error(`Another server is using ${data}; stop it, or choose another folder with --data`)
  return lock
}

/** workerd's own report of a failed bind is a C++ trace, and it comes only after the migrations. */
async function checkAddress({ host, port }: Placement): Promise<void> {
  const probe = createServer((socket) => socket.destroy()).listen(port, host)
  try {
    await once(probe, "listening")
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException
    if (code === "EADDRINUSE") throw new Error(`Port ${port} on ${host} is in use; choose another with --port`)
    throw new Error(`Cannot listen on ${host} port ${port} (${code}); check --host and --port`, { cause })
  }
  await once(probe.close(), "close")
}

/** Miniflare's signal handlers exit at once with a failure code. Stopping is the caller's job. */
function withoutItsSignalHandlers(create: () => Miniflare): Miniflare {
  const before = (["SIGINT", "SIGTERM", "SIGHUP"] as const).map((signal) => ({
    signal,
    own: process.listeners(signal),
  }))
  const miniflare = create()
  for (const { signal, own } of before) {
    for (const listener of process.listeners(signal)) if (!own.includes(listener)) process.off(signal, listener)
  }
  return miniflare
}

/** Runs a Worker on workerd, with its databases migrated and its cron schedule firing. */
export async function startRuntime(bundle: Bundle, placement: Placement): Promise<Runtime> {
  await checkAddress(placement)
  const { Miniflare, CoreHeaders, convertV4MiniflareOptions } = await import("miniflare")
  // Miniflare has no option for this. With the header named, any caller can forge `request.cf`; without it, workerd
  // fills in `cf.clientIp` from the connection.
  Object.assign(CoreHeaders, { CF_BLOB: undefined })
  // An orphaned workerd would keep the port and go on writing to a folder that is no longer locked.
  endWithThisProcess("workerd")

  const lock = lockFolder(placement.data)
  let miniflare: Miniflare | undefined
  const close = async (): Promise<void> => {
    try {
      await miniflare?.dispose()
    } finally {
      lock.release()
    }
  }
  try {
    const migrating = convertV4MiniflareOptions(migratingOptions(bundle, placement.data))
    const started = withoutItsSignalHandlers(() => new Miniflare(migrating))
    miniflare = started
    for (const database of bundle.databases) await migrate(started, database)
    const settings = { SERVER_SECRET: keptSecret(placement.data), ...placement.settings }
    await started.setOptions(convertV4MiniflareOptions(servingOptions(bundle, { ...placement, settings })))
    const { origin } = await started.unsafeGetDirectURL(bundle.options.name, DOOR)
    const jobs = bundle.crons.map((cron) => scheduleCron(started, cron))
    return {
      url: origin,
      runSchedule: async () => {
        for (const job of jobs) await job.trigger()
      },
      stop: () => {
        for (const job of jobs) job.stop()
        return close()
      },
    }
  } catch (error) {
    await close()
    throw error
  }
}
