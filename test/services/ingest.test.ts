import * as fc from "fast-check"
import { describe, expect, test } from "vitest"
import { admit } from "../../services/ingest/admission.ts"
import { sweep } from "../../services/sweep.ts"
import { noise, sha256, streamOf } from "../support/bytes.ts"
import { bucketWith, databaseWith, failing } from "../support/faults.ts"
import { expectRefusal, isolate, now, objectKeys, rows } from "../support/worker.ts"

const LATER = 30 * 86_400

async function sweepClean(server) {
  for (const _ of [1, 2]) await sweep(server.server, now() + LATER)
  const keys = (await rows("SELECT object_key FROM blobs")).map((row) => row.object_key)
  expect((await objectKeys()).sort()).toEqual(keys.sort())
}

describe("a failed upload says why, leaves nothing readable and loses nothing", () => {
  const cut = (controller) => controller.error(new Error("reset"))
  const sizes = [1000, 700_000]
  const cases = (size, length = { "Content-Length": size }) => [
    ["wrong bytes", {}, () => [{}, noise(size)], 409, /do not hash to/],
    ["a cut connection", {}, (bytes) => [length, streamOf(bytes.slice(0, -9), cut)], 400, /connection was cut/],
    ["a cut connection with no length", {}, (bytes) => [{}, streamOf(bytes, cut)], 400, /connection was cut/],
    ["a short body", {}, (bytes) => [length, bytes.slice(0, -9)], 400, /Only \d+ of \d+ bytes/],
    ["a long body", {}, (bytes) => [{ "Content-Length": size - 1 }, bytes], 400, /More than the declared/],
    ["a bad length", {}, (bytes) => [{ "Content-Length": "1e3" }, bytes], 400, /Content-Length/],
    ["a large request", { MAX_REQUEST_SIZE: size - 1 }, (bytes) => [{}, bytes], 413, /at most/],
    [
      "a large request with no length",
      { MAX_REQUEST_SIZE: size - 1 },
      (bytes) => [{}, streamOf(bytes)],
      413,
      /at most/,
    ],
    ["a large blob", { MAX_BLOB_SIZE: size - 1 }, (bytes) => [{}, streamOf(bytes)], 413, /at most/],
    ["R2 down", { BUCKET: bucketWith(failing("put", "down")) }, () => [], 503, /object store/],
    [
      "R2's answer lost",
      { BUCKET: bucketWith(failing("put", "down", { after: true })) },
      () => [],
      503,
      /object store/,
    ],
    ["D1 down", { DB: databaseWith(failing("all", "down")) }, () => [], 503, /database/],
    ["D1 down at the commit", { DB: databaseWith(failing("batch", "overloaded")) }, () => [], 503, /database/],
  ]
  for (const size of sizes) {
    test.each(cases(size))(`%s, at ${size} bytes`, async (_, overrides, request, status, reason) => {
      const [healthy, earlier, bytes] = [isolate(), noise(99), noise(size)]
      const alice = healthy.user()
      await alice.upload(earlier)
      await expectRefusal(
        isolate(overrides)
          .user(alice.secret)
          .put(bytes, ...request(bytes)),
        status,
        reason,
      )
      await sweepClean(healthy)
      expect([await healthy.has(bytes), await healthy.has(earlier)]).toEqual([false, true])
      expect(await rows("SELECT used, files FROM accounts")).toEqual([{ used: 99, files: 1 }])
    })
  }

  test("wrong bytes under the hash of a stored blob neither replace it nor earn it", async () => {
    const [server, bytes] = [isolate(), noise(400_000)]
    const [bob] = [server.user(), await server.user().upload(bytes)]
    await expectRefusal(bob.put(bytes, {}, noise(400_000)), 409, /do not hash/)
    expect([await server.has(bytes), await bob.list()]).toEqual([true, []])
  })
})

describe("passing faults", () => {
  test.each([
    ["R2", () => ({ BUCKET: bucketWith(failing("put", "put: internal error (10001)", { times: 2 })) })],
    ["D1", () => ({ DB: databaseWith(failing("batch", "Network connection lost.", { times: 1, after: true })) })],
  ])("of %s are retried, and the blob counts once", async (_, overrides) => {
    const [server, bytes] = [isolate(overrides()), noise(99)]
    expect((await server.user().put(bytes)).status).toBe(201)
    await sweepClean(server)
    expect([await server.has(bytes), await rows("SELECT used FROM accounts")]).toEqual([true, [{ used: 99 }]])
  })

  test("a commit that took effect but was never confirmed keeps its bytes", async () => {
    const bytes = noise(99)
    const faulty = isolate({ DB: databaseWith(failing("batch", "overloaded", { after: true })) })
    await expectRefusal(faulty.user().put(bytes), 503, /database/)
    await sweepClean(isolate())
    expect(await isolate().has(bytes)).toBe(true)
  })

  test("a retried commit does not revive an object that was deleted in between", async () => {
    const [alice, bytes] = [isolate().user(), noise(99)]
    let first = true
    const DB = databaseWith(async (method, call) => {
      const result = await call()
      if (method !== "batch" || !first) return result
      first = false
      await alice.delete(sha256(bytes))
      throw new Error("Network connection lost.")
    })
    await expectRefusal(isolate({ DB }).user(alice.secret).put(bytes), 503, /try again/)
    expect(await rows("SELECT * FROM blobs")).toEqual([])
  })

  test("a failed read is a 503 that is not remembered", async () => {
    const bytes = noise(99)
    const { url } = await isolate().user().upload(bytes)
    const server = isolate({ BUCKET: bucketWith(failing("get", "down", { times: 1 })) })
    await expectRefusal(server.fetch(url), 503, /object store/)
    expect(await server.has(bytes)).toBe(true)
  })

  test("uploading a blob again restores a lost object", async () => {
    const [server, bytes] = [isolate(), noise(99)]
    const { url } = await server.user().upload(bytes)
    await server.env.BUCKET.delete(await objectKeys())
    await expectRefusal(server.fetch(url), 503, /missing from storage/)
    await server.user().upload(bytes)
    await sweepClean(server)
    expect(await server.has(bytes)).toBe(true)
  })
})

describe("quota", () => {
  test("is exact, free for a blob held already, and returned by a delete", async () => {
    const alice = isolate({ USER_QUOTA: "100" }).user()
    const bytes = noise(60)
    await alice.upload(bytes)
    await expectRefusal(alice.put(noise(41)), 429, /40 bytes of 100 bytes is free/)
    await alice.upload(noise(40))
    expect((await alice.put(bytes)).status).toBe(200)
    await alice.delete(sha256(bytes))
    expect((await alice.put(noise(60))).status).toBe(201)
  })

  test("a key's own quota replaces the default", async () => {
    const alice = isolate({ USER_QUOTA: "100" }).user()
    await rows("INSERT INTO accounts (pubkey, quota) VALUES (?, 500)", alice.pubkey)
    expect([(await alice.put(noise(500))).status, (await alice.put(noise(1))).status]).toEqual([201, 429])
  })

  test("concurrent uploads never pass it, and none is refused that would fit", async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(fc.integer({ min: 20, max: 600 }), { minLength: 5, maxLength: 12 }), async (sizes) => {
        const { secret, pubkey } = isolate().user()
        const put = async (size) => (await isolate({ USER_QUOTA: 1000 }).user(secret).put(noise(size))).status
        const statuses = await Promise.all(sizes.map(put))
        const stored = sizes.reduce((sum, size, index) => sum + (statuses[index] === 201 ? size : 0), 0)
        expect(stored).toBeLessThanOrEqual(1000)
        expect(await rows("SELECT used FROM accounts WHERE pubkey = ?", pubkey)).toEqual([{ used: stored }])
        for (const [index, size] of sizes.entries()) {
          if (statuses[index] !== 201) expect([statuses[index], stored + size > 1000]).toEqual([429, true])
        }
      }),
      { seed: 2, numRuns: 15 },
    )
  })
})

test("any interleaving of uploads, deletes and sweeps leaves each acknowledged, undeleted blob readable", async () => {
  const step = fc.record({ act: fc.constantFrom("upload", "upload", "delete", "delete", "sweep"), blob: fc.nat(1) })
  const scripts = fc.array(fc.array(step, { minLength: 3, maxLength: 7 }), { minLength: 3, maxLength: 3 })
  await fc.assert(
    fc.asyncProperty(scripts, fc.scheduler(), async (script, order) => {
      const blobs = [noise(50), noise(70)]
      const scheduled = (_, call) => order.schedule(Promise.resolve()).then(call)
      const play = async (steps) => {
        const server = isolate({ DB: databaseWith(scheduled), BUCKET: bucketWith(scheduled) })
        const [user, held] = [server.user(), new Set()]
        for (const { act, blob } of steps) {
          const bytes = blobs[blob]
          // Two hours on, garbage is due and an upload in flight is still within its grace.
          if (act === "sweep") await sweep(server.server, now() + 7200)
          if (act === "upload") held.add((await user.upload(bytes)).sha256)
          if (act === "delete")
            expect((await user.delete(sha256(bytes))).status).toBe(held.delete(sha256(bytes)) ? 204 : 404)
        }
        return { secret: user.secret, held }
      }
      const users = await order.waitFor(Promise.all(script.map(play)))
      const fresh = isolate()
      await sweepClean(fresh)
      for (const bytes of blobs) expect(await fresh.has(bytes)).toBe(users.some(({ held }) => held.has(sha256(bytes))))
      for (const { secret, held } of users) {
        expect(new Set((await fresh.user(secret).list()).map((blob) => blob.sha256))).toEqual(held)
      }
    }),
    { seed: 3, numRuns: 15 },
  )
})

test("with no length, a blob may take 9,000 parts of 5 MiB, whatever the settings allow", async () => {
  const { server, user } = isolate({ MAX_BLOB_SIZE: "100GB", USER_QUOTA: "1TB" })
  const allowance = await admit(server, { owner: user().pubkey, size: undefined, hashes: undefined })
  expect(allowance.bytes).toBe(9000 * 5 * 2 ** 20)
  expect(allowance.exceeded().message).toMatch(/at most 47\.2 GB/)
})
