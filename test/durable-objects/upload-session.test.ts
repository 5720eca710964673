import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test"
import { env } from "cloudflare:workers"
import * as fc from "fast-check"
import { afterEach, describe, expect, test, vi } from "vitest"
import { expiryOf } from "../../durable-objects/upload-session/lifetime.ts"
import { planWrites } from "../../durable-objects/upload-session/plan.ts"
import { DAY, MiB } from "../../protocol/quantities.ts"
import { hashSome } from "../../storage/object-hash.ts"
import { jpegLike, noise, sha256, streamOf } from "../support/bytes.ts"
import { bucketWith, counting, internet } from "../support/faults.ts"
import { expectRefusal, isolate, objectKeys, rows } from "../support/worker.ts"

const server = isolate()
const path = (bytes) => `/api/uploads/${sha256(bytes)}`
const sessionOf = (user, bytes) => env.UPLOADS.getByName(`${user.pubkey}:${sha256(bytes)}`)

afterEach(() => vi.useRealTimers())

test("OPTIONS tells a browser that chunks are taken, and their size", async () => {
  const { status, headers } = await server.fetch("/upload", { method: "OPTIONS" })
  expect([status, headers.get("Max-Chunk-Size")]).toEqual([204, String(16 * MiB)])
  expect(headers.get("Allow")).toContain("PATCH")
  expect(headers.get("Access-Control-Allow-Methods")).toMatch(/PATCH.*OPTIONS/)
  expect(headers.get("Access-Control-Expose-Headers")).toBe("*")
})

test("nostube's 8 MiB chunks go straight to their parts, and the last gets a 200", async () => {
  const calls = []
  const alice = isolate({ BUCKET: bucketWith(counting(calls)) }).user()
  const bytes = jpegLike(17 * MiB)
  expect((await alice.patch(bytes, 8 * MiB, 16 * MiB)).status).toBe(204)
  expect((await alice.patch(bytes, 16 * MiB, 17 * MiB)).status).toBe(204)
  const last = await alice.patch(bytes, 0, 8 * MiB)
  expect([last.status, await last.json()]).toMatchObject([200, { size: 17 * MiB, type: "image/jpeg" }])
  expect(calls).toEqual(Array(3).fill("resumeMultipartUpload"))
  expect(await server.has(bytes)).toBe(true)
})

/** Cuts that cover the blob, some more that fall anywhere, all shuffled and sent in waves. */
function covers(size, unit) {
  const point = fc.nat(Math.floor(size / unit)).map((index) => index * unit)
  const extra = fc.tuple(point, fc.nat(size)).map((ends) => ends.toSorted((a, b) => a - b))
  return fc.tuple(fc.array(point, { maxLength: 6 }), fc.array(extra, { maxLength: 3 })).chain(([points, extras]) => {
    const cuts = [...new Set([0, ...points, size])].sort((a, b) => a - b)
    const tiles = cuts.slice(1).map((end, index) => [cuts[index], end])
    const all = [...tiles, ...extras, tiles[0]]
    return fc.tuple(fc.shuffledSubarray(all, { minLength: all.length }), fc.integer({ min: 1, max: 5 }))
  })
}

test.each([
  [3000, 1, 25],
  [16 * MiB + 77, 5 * MiB, 5],
])("any cover of %i bytes gives that blob exactly once", async (size, unit, numRuns) => {
  let stored = 0
  const property = fc.asyncProperty(covers(size, unit), async ([chunks, wave]) => {
    const [alice, bytes] = [server.user(), noise(size)]
    const hash = sha256(bytes)
    const statuses = []
    for (let at = 0; at < chunks.length; at += wave) {
      const replies = chunks.slice(at, at + wave).map(([start, end]) => alice.patch(bytes, start, end, { hash }))
      statuses.push(...(await Promise.all(replies)).map(({ status }) => status))
    }
    expect(statuses.filter((status) => status !== 204 && status !== 200)).toEqual([])
    expect(statuses).toContain(200)
    expect(await server.has(bytes)).toBe(true)
    expect(await alice.json("GET", "/api/users/me")).toMatchObject({ files: 1, used: size, reserved: 0 })
    expect(await objectKeys()).toHaveLength(++stored)
  })
  await fc.assert(property, { seed: 3, numRuns, endOnFailure: true })
})

test("wrong bytes give 409 and leave nothing; the reason can be asked for, and a new try works", async () => {
  const [alice, bytes] = [server.user(), noise(2000)]
  await alice.patch(bytes, 0, 1000, { body: noise(1000) })
  await expectRefusal(alice.patch(bytes, 1000, 2000), 409, /do not hash to/)
  expect([await objectKeys(), await rows("SELECT * FROM reservations")]).toEqual([[], []])
  const status = await alice.json("GET", path(bytes))
  expect(status).toMatchObject({ state: "failed", received: [], error: { code: "hash-mismatch" } })
  await alice.patch(bytes, 0, 1000)
  expect((await alice.patch(bytes, 1000, 2000)).status).toBe(200)
})

test("another key can neither see, spoil nor cancel an upload", async () => {
  const [alice, mallory, bytes] = [server.user(), server.user(), noise(2000)]
  await alice.patch(bytes, 0, 1000)
  await expectRefusal(mallory.api("GET", path(bytes)), 404, /no open upload/)
  await expectRefusal(mallory.api("DELETE", path(bytes)), 404, /no open upload/)
  expect((await mallory.patch(bytes, 1000, 2000, { body: noise(1000) })).status).toBe(204)
  expect((await alice.patch(bytes, 1000, 2000)).status).toBe(200)
})

describe("resuming", () => {
  test("what was received outlives the object, and the result outlives the session", async () => {
    const [alice, bytes] = [server.user(), noise(3000)]
    const named = { headers: { "Content-Disposition": 'attachment; filename="a.csv"' } }
    await alice.patch(bytes, 2000, 3000, named)
    await alice.patch(bytes, 0, 500)
    await evictDurableObject(sessionOf(alice, bytes))
    const byToken = { headers: { Authorization: alice.token("upload", [sha256(bytes)]) } }
    expect(await server.json(path(bytes), byToken)).toEqual({
      size: 3000,
      state: "receiving",
      received: [
        [0, 500],
        [2000, 3000],
      ],
    })
    await alice.patch(bytes, 500, 2000)
    expect(await alice.json("GET", path(bytes))).toMatchObject({ state: "done", blob: { type: "text/csv" } })
  })

  test("a cut chunk is not recorded, and its part can be sent again", async () => {
    const [alice, bytes] = [server.user(), noise(6 * MiB)]
    const body = streamOf(bytes.subarray(0, MiB))
    await expectRefusal(alice.patch(bytes, 0, 5 * MiB, { body }), 400, /Only 1048576 of/)
    expect((await alice.json("GET", path(bytes))).received).toEqual([])
    await alice.patch(bytes, 0, 5 * MiB)
    expect(await objectKeys()).toEqual([])
    expect((await alice.patch(bytes, 5 * MiB, 6 * MiB)).status).toBe(200)
  })

  test("a request that stalls on a part holds up neither its retry nor the result", async () => {
    const [alice, bytes] = [server.user(), noise(6 * MiB)]
    const [stalled, cut] = [Promise.withResolvers(), Promise.withResolvers()]
    const body = streamOf(bytes.subarray(0, MiB), async (controller) => {
      stalled.resolve()
      await cut.promise
      controller.close()
    })
    const first = alice.patch(bytes, 0, 5 * MiB, { body })
    await stalled.promise
    await alice.patch(bytes, 0, 5 * MiB)
    expect((await alice.patch(bytes, 5 * MiB, 6 * MiB)).status).toBe(200)
    cut.resolve()
    expect((await first).status).toBe(400)
    expect(await server.has(bytes)).toBe(true)
  })
})

describe("open uploads and the quota", () => {
  async function aliceWithQuota(quota) {
    const alice = server.user()
    await rows("INSERT INTO accounts (pubkey, quota) VALUES (?, ?)", alice.pubkey, quota)
    return alice
  }

  test("they count from the first chunk, against chunks and PUT alike, until cancelled", async () => {
    const [alice, bytes] = [await aliceWithQuota(3000), noise(2000)]
    await alice.patch(bytes, 0, 10)
    await expectRefusal(alice.patch(noise(2000), 0, 10), 429, /1 kB of 3 kB is free.*cancel an open upload/)
    await expectRefusal(alice.put(noise(2000)), 429, /quota/)
    expect((await alice.api("DELETE", path(bytes))).status).toBe(204)
    expect((await objectKeys()).filter((key) => key.split("/").length > 2)).toEqual([])
    await alice.upload(noise(2000))
  })

  test("an upload may fill the quota, and racing ones never pass it", async () => {
    const alice = await aliceWithQuota(4000)
    const blobs = Array.from({ length: 6 }, () => noise(2000))
    const opened = await Promise.all(blobs.map(async (bytes) => (await alice.patch(bytes, 0, 10)).ok && bytes))
    expect(opened.filter(Boolean)).toHaveLength(2)
    for (const bytes of opened.filter(Boolean)) expect((await alice.patch(bytes, 10, 2000)).status).toBe(200)
  })

  test("an upload left alone for a day frees its storage and its room", async () => {
    const [alice, bytes] = [server.user(), noise(2000)]
    await alice.patch(bytes, 0, 1000)
    await runDurableObjectAlarm(sessionOf(alice, bytes))
    expect(await objectKeys()).toHaveLength(1)
    vi.setSystemTime(Date.now() + 25 * 3600_000)
    await runDurableObjectAlarm(sessionOf(alice, bytes))
    expect([await objectKeys(), await rows("SELECT * FROM reservations")]).toEqual([[], []])
    expect(await runInDurableObject(sessionOf(alice, bytes), (_, { storage }) => [...storage.kv.list()])).toEqual([])
  })
})

test.each([
  [{ "Upload-Offset": "" }, 400, /Upload-Offset header is missing/],
  [{ "Upload-Offset": "-1" }, 400, /Upload-Offset: expected a whole number/],
  [{ "Upload-Offset": "1500" }, 400, /past Upload-Length/],
  [{ "Upload-Length": "100000000001" }, 413, /at most 100 GB/],
  [{ "Content-Length": "100000001" }, 413, /Max-Chunk-Size/],
  [{ "X-SHA-256": "0".repeat(64) }, 401, /No x tag/],
])("a first chunk with %j is refused", async (headers, status, reason) => {
  await expectRefusal(server.user().patch(noise(2000), 0, 1000, { headers }), status, reason)
  expect(await rows("SELECT * FROM reservations")).toEqual([])
})

test("a chunk cannot change the length", async () => {
  const [alice, bytes] = [server.user(), noise(2000)]
  await alice.patch(bytes, 0, 1000)
  await expectRefusal(alice.patch(bytes, 0, 1000, { headers: { "Upload-Length": 1000 } }), 409, /Upload-Length 2000/)
})

test("an upload ends six days after its first chunk, however busy it is", () => {
  const ends = (touched) => expiryOf({ state: "receiving", opened: 0, touched: touched * DAY }) / DAY
  expect([0, 3, 5.5].map(ends)).toEqual([1, 4, 6])
})

test("at most 4,096 chunks fall within one part, and 50,000 in one upload", () => {
  const plan = (count, spacing) => {
    const pieces = Array.from({ length: count }, (_, index) => ({ start: index * spacing, end: index * spacing + 1 }))
    return () => planWrites({ size: 1e9, claims: [] }, pieces, { start: 1, end: 2 })
  }
  for (const allowed of [plan(4095, 2), plan(49_999, 10_000)]) expect(allowed()).toEqual([{ start: 1, end: 2 }])
  for (const refused of [plan(4096, 2), plan(50_000, 10_000)]) expect(refused).toThrow(/too many pieces/)
})

test("an empty file is one empty chunk", async () => {
  expect(await (await server.user().patch(new Uint8Array(), 0, 0)).json()).toMatchObject({ size: 0 })
})

test("a hash taken up from stored checkpoints equals one made in a pass", async () => {
  const bytes = noise(10_000)
  await env.BUCKET.put("object", bytes)
  let [result, alarms] = [undefined, 0]
  for (; typeof result !== "string"; alarms++) {
    result = await hashSome(env.BUCKET, { key: "object", size: 10_000 }, result, { onePass: 100, slice: 4096 })
    result = structuredClone(result)
  }
  expect([result, alarms]).toEqual([sha256(bytes), 3])
})

test("a mirror is not held to the size of a request", async () => {
  const bytes = noise(6 * MiB)
  const PUBLIC_INTERNET = internet({ "https://origin.example/big": () => new Response(bytes) })
  const alice = isolate({ MAX_REQUEST_SIZE: "1MB", PUBLIC_INTERNET }).user()
  expect((await alice.mirror("https://origin.example/big", sha256(bytes))).status).toBe(201)
})
