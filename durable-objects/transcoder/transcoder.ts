import { DurableObject, exports } from "cloudflare:workers"
import { Refusal } from "../../protocol/refusal.ts"
import { type JobOrder, TranscoderHealth } from "../../protocol/transcode.ts"
import { failJob } from "../../services/jobs/failure.ts"
import type { TranscoderHost } from "../../services/media/transcoder.ts"
import { type Env, serverFor } from "../../services/server.ts"
import { leasedJob } from "../../storage/leases.ts"
import { NO_TRANSCODER, type Service, serviceAt, serviceIn } from "./service.ts"

const WATCH_MS = 5000
const ANSWER_MS = 20_000

/** Hands jobs to one transcoder and watches over them. */
export class Transcoder extends DurableObject<Env> implements TranscoderHost {
  readonly #service =
    serviceAt(serverFor(this.env).settings) ??
    (this.ctx.container && serviceIn(this.ctx.container, (exports as { default: Fetcher }).default))

  async run(order: JobOrder): Promise<void> {
    const service = await this.#awake()
    const init = { method: "POST", body: JSON.stringify(order), signal: AbortSignal.timeout(ANSWER_MS) }
    const response = await service.fetch("/jobs", init)
    const reason = await response.text()
    if (!response.ok) throw new Refusal("unavailable", reason)
    this.ctx.storage.kv.put(order.lease, true)
    await this.ctx.storage.setAlarm(Date.now() + WATCH_MS)
  }

  override async fetch(request: Request): Promise<Response> {
    if (!this.#service) return new Response(NO_TRANSCODER, { status: 503 })
    const { method, headers, body } = request
    return (await this.#awake()).fetch(new URL(request.url).pathname, { method, headers, body })
  }

  async advice(): Promise<string | undefined> {
    if (!this.#service) return NO_TRANSCODER
    return this.#service.asleep ? undefined : (await this.#health(this.#service)).advice
  }

  /**
   * A container sleeps when no request comes, however busy it is, so asking after its jobs also keeps it awake. A job
   * that it no longer has is queued again at once. One that cannot be asked about is left to its lease.
   */
  override async alarm(): Promise<void> {
    const { storage } = this.ctx
    const leases = [...storage.kv.list()].map(([lease]) => lease)
    if (leases.length === 0) return
    await storage.setAlarm(Date.now() + WATCH_MS)
    const server = serverFor(this.env)
    const running = await this.#running()
    for (const lease of leases.filter((name) => !running?.includes(name))) {
      const job = await leasedJob(server.store, lease)
      if (job && !running) continue
      if (job) await failJob(server, job, { message: "The transcoder stopped in the middle of the job", passing: true })
      storage.kv.delete(lease)
    }
  }

  async #running(): Promise<string[] | undefined> {
    if (!this.#service || this.#service.asleep) return []
    try {
      return (await this.#health(await this.#awake())).jobs
    } catch {
      return undefined
    }
  }

  async #health(service: Service): Promise<TranscoderHealth> {
    const response = await service.fetch("/health", { signal: AbortSignal.timeout(ANSWER_MS) })
    if (!response.ok) throw new Refusal("unavailable", `The transcoder answered ${response.status}; check its token`)
    return TranscoderHealth.parse(await response.json())
  }

  async #awake(): Promise<Service> {
    if (!this.#service) throw new Refusal("unavailable", NO_TRANSCODER)
    await this.#service.wake()
    return this.#service
  }
}
