import { createScheduledController } from "cloudflare:test"
import { env } from "cloudflare:workers"
import { expect, test } from "vitest"
import { GARBAGE_DELAY, ORPHAN_GRACE, sweep } from "../../services/sweep.ts"
import worker from "../../workers/index.ts"
import { noise } from "../support/bytes.ts"
import { bucketWith, failing } from "../support/faults.ts"
import { isolate, now, objectKeys, rows } from "../support/worker.ts"

const sweepAfter = (seconds, server = isolate()) => sweep(server.server, now() + seconds)

test("cron deletes a deleted blob's object after the delay, and not before", async () => {
  const alice = isolate().user()
  await alice.delete((await alice.upload(noise(9))).sha256)
  const fire = (seconds) =>
    worker.scheduled(createScheduledController({ scheduledTime: (now() + seconds) * 1000 }), env)
  await fire(GARBAGE_DELAY - 60)
  expect(await objectKeys()).toHaveLength(1)
  await fire(GARBAGE_DELAY + 60)
  expect([await objectKeys(), await rows("SELECT * FROM garbage")]).toEqual([[], []])
})

test("an object with no row outlives the grace period and no longer; other keys are not ours to delete", async () => {
  await Promise.all(["blobs/orphan", "notes.txt"].map((key) => env.BUCKET.put(key, "x")))
  expect(await sweepAfter(ORPHAN_GRACE - 60)).toMatchObject({ deleted: 0 })
  expect(await sweepAfter(ORPHAN_GRACE + 60)).toMatchObject({ deleted: 1, orphaned: 1 })
  expect(await objectKeys("")).toEqual(["catalogue.json", "notes.txt"])
})

test("a large bucket is gone through a page at a time", async () => {
  for (const index of [1, 2, 3, 4, 5]) await env.BUCKET.put(`blobs/${index}`, "x")
  const BUCKET = bucketWith((method, call, [options]) =>
    method === "list" ? env.BUCKET.list({ ...options, limit: 2 }) : call(),
  )
  await sweepAfter(0, isolate({ BUCKET }))
  expect(await rows("SELECT last_key FROM sweep")).toEqual([{ last_key: "blobs/2" }])
  for (const left of [3, 2, 0]) {
    await sweepAfter(ORPHAN_GRACE + 60, isolate({ BUCKET }))
    expect(await objectKeys()).toHaveLength(left)
  }
})

test("garbage that R2 failed to delete is tried again", async () => {
  await env.BUCKET.put("blobs/orphan", "x")
  await expect(
    sweepAfter(2 * ORPHAN_GRACE, isolate({ BUCKET: bucketWith(failing("delete", "down")) })),
  ).rejects.toThrow()
  expect(await sweepAfter(2 * ORPHAN_GRACE)).toMatchObject({ deleted: 1 })
})

test.each([
  ["another one", "UPDATE sweep SET id = 'other'", true, /another database/],
  ["restored", "UPDATE sweep SET runs = 0", true, /restore/],
  [
    "newer than a bucket that was never swept",
    "UPDATE sweep SET created_at = created_at + 600",
    false,
    /older than the/,
  ],
])("the sweep stops and health says so when the database is %s", async (_, change, swept, reason) => {
  await env.BUCKET.put("blobs/only-copy", "x")
  if (swept) await sweepAfter(0)
  await rows(change)
  for (const _ of [1, 2, 3]) expect((await sweepAfter(2 * ORPHAN_GRACE)).halted).toMatch(reason)
  expect(await objectKeys()).toEqual(["blobs/only-copy"])
  const health = await isolate().json("/api/health")
  expect(health).toMatchObject({
    status: "degraded",
    components: { sweep: { message: expect.stringMatching(reason) } },
  })
})

test("removing the stamp lets a restored database sweep again", async () => {
  await sweepAfter(0)
  await rows("UPDATE sweep SET runs = 0")
  await sweepAfter(0)
  await env.BUCKET.delete("catalogue.json")
  await sweepAfter(0)
  expect((await isolate().json("/api/health")).components.sweep).toEqual({ status: "ok" })
})
