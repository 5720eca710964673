import { applyD1Migrations, listDurableObjectIds, reset, runInDurableObject } from "cloudflare:test"
import { env } from "cloudflare:workers"
import { beforeEach, vi } from "vitest"
import { startedServer } from "../../services/server.ts"
import { changingMany } from "../../storage/store.ts"

/** Half the time after which workerd evicts an idle object. */
const SURELY_AWAKE_MS = 5000

let lastReset = 0

/** `reset` empties only the objects that are in memory, and the local D1, R2 and cache are such objects too. */
async function wakeStorage() {
  await Promise.all([env.DB.exec("SELECT 1"), env.BUCKET.head("any"), caches.default.match("https://example.com/")])
  for (const namespace of [env.RELAY, env.TRACKERS]) {
    for (const id of await listDurableObjectIds(namespace)) await runInDurableObject(namespace.get(id), () => {})
  }
}

beforeEach(async () => {
  // The queue survives a reset, and its consumer would take a later test's jobs. A test that wants it restores this.
  vi.spyOn(env.QUEUE, "send").mockResolvedValue()
  if (Date.now() - lastReset > SURELY_AWAKE_MS) await wakeStorage()
  lastReset = Date.now()
  // The Durable Objects of all tests share one server, and with it its cached rows.
  const shared = startedServer(env)
  await (shared ? changingMany(shared.store, reset) : reset())
  await applyD1Migrations(env.DB, env.TEST_MIGRATIONS)
})
