import { expect, test } from "vitest"
import { serviceIn } from "../../durable-objects/transcoder/service.ts"

/** Containers run only on Cloudflare or Docker. This one refuses its first request, as a starting one does. */
function container(runningImage) {
  const calls = []
  let refusals = 0
  return {
    calls,
    images: { transcoder: "new" },
    running: runningImage !== undefined,
    inspect: async () => ({ image: runningImage }),
    async destroy() {
      calls.push(["destroy"])
      await scheduler.wait(1)
      this.running = false
    },
    start(options) {
      calls.push(["start", options])
      this.running = true
      refusals = 1
    },
    setInactivityTimeout: async (milliseconds) => calls.push(["sleep", milliseconds]),
    interceptOutboundHttp: async (host) => calls.push(["intercept", host]),
    getTcpPort: () => ({ fetch: async () => (refusals-- > 0 ? Promise.reject(new Error("closed")) : new Response()) }),
  }
}

test("a container starts once, cut off from all but the Worker, and again after it has slept", async () => {
  const box = container()
  const service = serviceIn(box, {})
  await Promise.all([service.wake(), service.wake()])
  expect((await service.fetch("/jobs")).ok).toBe(true)
  const env = { PORT: "8080", SEEDHEAD_SERVER: "http://seedhead.internal" }
  expect(box.calls).toEqual([
    ["start", { image: "new", instance: "standard-4", enableInternet: false, env }],
    ["sleep", 120_000],
    ["intercept", "seedhead.internal"],
  ])
  box.running = false
  expect(service.asleep).toBe(true)
  await service.wake()
  expect(box.calls).toHaveLength(6)
})

test.for([
  ["on an older image is replaced", "old", ["destroy", "start", "sleep", "intercept"]],
  ["on the deployed image is kept", "new", ["sleep", "intercept"]],
  ["that is still starting is kept", "", ["sleep", "intercept"]],
])("a container found %s", async ([, image, calls]) => {
  const box = container(image)
  const service = serviceIn(box, {})
  await Promise.all([service.wake(), service.wake()])
  expect(box.calls.map(([name]) => name)).toEqual(calls)
})

test("a container with no image is no transcoder", () => {
  expect(serviceIn({ ...container(), images: {} }, {})).toBeUndefined()
})
