import { MINUTE } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import type { Settings } from "../../services/settings.ts"

const PORT = 8080
const INSTANCE = "standard-4"
const SLEEP_AFTER_MS = 2 * MINUTE * 1000
const START_POLLS = 240
const POLL_MS = 250

/** The only host that a container can reach. Its requests are handed to this Worker and never touch a network. */
const WORKER_HOST = "seedhead.internal"

export const NO_TRANSCODER = "This server has no transcoder; deploy with its container, or set TRANSCODER_URL"

/** The transcoder's HTTP service, wherever it runs. */
export interface Service {
  readonly asleep: boolean
  wake(): Promise<void>
  fetch(path: string, init?: RequestInit): Promise<Response>
}

export function serviceAt({ TRANSCODER_URL, TRANSCODER_TOKEN }: Settings): Service | undefined {
  if (!TRANSCODER_URL) return undefined
  return {
    asleep: false,
    wake: async () => {},
    fetch(path, init = {}) {
      const headers = new Headers(init.headers)
      if (TRANSCODER_TOKEN) headers.set("Authorization", `Bearer ${TRANSCODER_TOKEN}`)
      return fetch(TRANSCODER_URL + path, { ...init, headers })
    },
  }
}

/** A deploy leaves running containers as they are, and one that is kept busy would never take up the new image. */
async function stopIfOutdated(container: Container, image: string): Promise<void> {
  // A container that is still starting has no image to report.
  const current = (await container.inspect())?.image
  if (current && current !== image) await container.destroy()
}

export function serviceIn(container: Container, worker: Fetcher): Service | undefined {
  const image = container.images.transcoder
  if (!image) return undefined
  const request = (path: string, init?: RequestInit): Promise<Response> =>
    container.getTcpPort(PORT).fetch(`http://container${path}`, init)

  const boot = async (): Promise<void> => {
    if (container.running) await stopIfOutdated(container, image)
    if (!container.running) {
      const env = { PORT: String(PORT), SEEDHEAD_SERVER: `http://${WORKER_HOST}` }
      container.start({ image, instance: INSTANCE, enableInternet: false, env })
    }
    await container.setInactivityTimeout(SLEEP_AFTER_MS)
    await container.interceptOutboundHttp(WORKER_HOST, worker)
    for (let poll = 1; ; poll++) {
      try {
        return await (await request("/health")).body?.cancel()
      } catch (cause) {
        if (poll === START_POLLS)
          throw new Refusal("unavailable", "The transcoder did not start in a minute", { cause })
        await scheduler.wait(POLL_MS)
      }
    }
  }

  // An object that was evicted while its container ran sets it up again, too.
  let booted: Promise<void> | undefined
  return {
    get asleep() {
      return !container.running
    },
    wake() {
      if (!booted || !container.running) {
        booted = boot().catch((error) => {
          booted = undefined
          throw error
        })
      }
      return booted
    },
    fetch: request,
  }
}
