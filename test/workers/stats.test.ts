import { expect, onTestFinished, test, vi } from "vitest"
import { estimateBill } from "../../protocol/bill.ts"
import { DAY } from "../../protocol/quantities.ts"
import { Counter, Stats } from "../../protocol/stats.ts"
import worker from "../../workers/index.ts"
import { noise } from "../support/bytes.ts"
import { withAdmin } from "../support/family.ts"
import { isolate, ORIGIN, rows } from "../support/worker.ts"

test("storage and job figures follow the catalogue, and only an admin sees the bill", async () => {
  const { server, video, admin } = withAdmin()
  const [alice, bob] = [server.user(), server.user()]
  const file = await video(alice)
  await bob.upload(file.source)
  const derivedBytes = 3000 + file.playlist.length
  const { storage, days, bill } = Stats.parse(await server.json("/api/stats"))
  expect(storage).toEqual({
    users: 2,
    files: 2,
    blobs: 4,
    bytes: 3000 + derivedBytes,
    derivedBytes,
    dedupSavedBytes: 3000,
  })
  expect(days).toMatchObject([
    { counts: { uploads: 2, bytesUploaded: 6000, r2Writes: 5 }, jobs: { transcode: { done: 1 } } },
  ])
  expect([bill, (await admin.json("GET", "/api/stats")).bill.total >= 5]).toEqual([undefined, true])
  await alice.delete(file.sha256)
  expect((await server.json("/api/stats")).storage).toMatchObject({ users: 1, files: 1, blobs: 4, dedupSavedBytes: 0 })
})

test("reads write nothing until one flush, and the flushes of several isolates add up", async () => {
  const { url } = await isolate().user().upload(noise(1000))
  const [timers, flushes] = [[], []]
  const wait = vi.spyOn(scheduler, "wait").mockImplementation(() => new Promise((resolve) => timers.push(resolve)))
  onTestFinished(() => wait.mockRestore())
  for (const { env } of [isolate(), isolate()]) {
    for (const headers of [{}, {}, { Range: "bytes=0-9" }]) {
      const response = await worker.fetch(new Request(url, { headers }), env, {
        waitUntil: (flush) => flushes.push(flush),
      })
      await response.arrayBuffer()
    }
  }
  expect([flushes.length, await rows("SELECT 1 FROM days")]).toEqual([2, []])
  for (const fire of timers) fire()
  await Promise.all(flushes)
  const [{ counts }] = (await isolate().json(`${ORIGIN}/api/stats?days=1`)).days
  expect(counts).toMatchObject({ requests: 6, reads: 6, bytesServed: 4020, cacheHits: 5, cacheMisses: 1, r2Reads: 1 })
})

test("the bill scales the measured days to a month, and charges only past what is included", () => {
  const counts = { ...Object.fromEntries(Counter.options.map((name) => [name, 0])), requests: 1e6, r2Reads: 1e5 }
  const jobs = { transcode: { done: 1, failed: 0, seconds: 3600 } }
  const days = ["1970-01-01", "1970-01-02"].map((day) => ({ day, stored: 0, counts, jobs }))
  const { total, lines } = estimateBill(days, 1010e9, 2 * DAY, true)
  expect(lines.filter(({ dollars }) => dollars > 0).map(({ dollars }) => dollars)).toEqual([5, 15, 6, 12])
  expect(total).toBe(38)
})
