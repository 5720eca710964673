import { DurableObject } from "cloudflare:workers"
import { dispatch } from "../../services/jobs/dispatch.ts"
import type { RunnerHost } from "../../services/jobs/lanes.ts"
import { work } from "../../services/jobs/work.ts"
import { type Env, serverFor } from "../../services/server.ts"
import { flushMeter } from "../../storage/statistics.ts"

/**
 * Does the jobs that need no container, one to an alarm, until none of their kind is waiting. In the queue's consumer a
 * long one would hold up every other kind, because Cloudflare adds consumers only as a batch ends.
 */
export class Runner extends DurableObject<Env> implements RunnerHost {
  async run(lease: string): Promise<void> {
    this.ctx.storage.kv.put("lease", lease)
    await this.ctx.storage.setAlarm(Date.now())
  }

  override async alarm(): Promise<void> {
    const lease = this.ctx.storage.kv.get<string>("lease")
    const server = serverFor(this.env)
    const next = lease && (await work(server, lease))
    if (next) return this.run(next)
    // A job may have queued others, of any kind.
    await dispatch(server)
    await flushMeter(server.store)
    await this.ctx.storage.deleteAll()
  }
}
