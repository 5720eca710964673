import { env } from "cloudflare:workers"
import { afterEach, describe, expect, test, vi } from "vitest"
import { DAY, MiB } from "../../protocol/quantities.ts"
import { claim } from "../../services/jobs/lanes.ts"
import { replicate } from "../../services/replica/copy.ts"
import { restore } from "../../services/replica/restore.ts"
import { patrol } from "../../services/replica/scrub.ts"
import { loadBlob } from "../../storage/blobs.ts"
import { endRun } from "../../storage/leases.ts"
import { runSchedule } from "../../workers/schedule.ts"
import { hashOfBody, noise, sha256 } from "../support/bytes.ts"
import { withAdmin } from "../support/family.ts"
import { bucketWith, failing } from "../support/faults.ts"
import { emptyReplica } from "../support/replica.ts"
import { expectRefusal, isolate, now, rows } from "../support/worker.ts"

const IN_PARTS = 16 * MiB + 999

afterEach(() => vi.restoreAllMocks())

function replicated(overrides = {}) {
  const replica = emptyReplica()
  const parts = withAdmin({ ...replica.settings, TORRENT_MIN_SIZE: "1GB", ...overrides })
  const { server, run } = parts
  const alice = server.user()
  /** Runs the jobs that are waiting, without their delays, and those that they queue. */
  const settle = async () => {
    for (const _ of [1, 2, 3]) await rows("UPDATE jobs SET due_at = 0 WHERE state = 'queued'").then(run)
  }
  return {
    ...parts,
    replica,
    alice,
    settle,
    cron: (later = 0) => runSchedule(server.server, now() + later).then(settle),
    health: async (name) => (await server.json("/api/health")).components[name],
    async stored(size) {
      const bytes = noise(size)
      await alice.upload(bytes)
      await settle()
      return [bytes, sha256(bytes)]
    },
  }
}

const keyOf = async (hash) => (await rows("SELECT object_key FROM blobs WHERE sha256 = ?", hash))[0].object_key
const flipped = (bytes) => bytes.with(7, ~bytes[7])
const failures = () => rows("SELECT kind, error FROM jobs WHERE state = 'failed' ORDER BY kind")

const DAMAGE = {
  removed: async (bytes) => env.BUCKET.delete(await keyOf(sha256(bytes))),
  truncated: async (bytes) => env.BUCKET.put(await keyOf(sha256(bytes)), bytes.subarray(0, -1)),
  corrupted: async (bytes) => env.BUCKET.put(await keyOf(sha256(bytes)), flipped(bytes)),
}

test("small, empty and derived blobs are copied with their types, and go with a delete or a block", async () => {
  const { replica, alice, video, stored, settle, act } = replicated()
  const family = (await video(alice)).family.map(sha256)
  const [[, empty], [, small]] = [await stored(0), await stored(500)]
  for (const hash of [empty, small, ...family]) expect(await replica.holds(hash)).toBe(true)
  expect((await replica.send("HEAD", family[0])).headers.get("Content-Type")).toBe("video/mp4")
  await alice.delete(small)
  await act(`/files/${family[0]}/block`)
  await settle()
  expect([await replica.hashes(), await rows("SELECT sha256 FROM replicas")]).toEqual([[empty], [{ sha256: empty }]])
})

test("a large blob goes out and comes back in several slices, and appears only when whole", async () => {
  const { replica, alice, server, act } = replicated()
  const { sha256: hash } = await alice.upload(noise(16 * MiB + IN_PARTS))
  const { store } = server.server
  const inSlices = async (kind, step, arrived) => {
    const seen = []
    for (let job = await claim(server.server, kind); job; job = await claim(server.server, kind)) {
      await endRun(store, job.lease, await step(job))
      seen.push(await arrived())
    }
    expect(seen).toEqual([false, false, true])
  }
  await inSlices(
    "replica",
    (job) => replicate(server.server, job, 1),
    () => replica.holds(hash),
  )
  await env.BUCKET.delete(await keyOf(hash))
  await act(`/files/${hash}/scrub`)
  const blob = await loadBlob(store, hash)
  const isBack = async () => (await hashOfBody(await isolate().fetch(`/${hash}`))) === hash
  await inSlices("scrub", (job) => restore(server.server, job, blob, 1), isBack)
})

test("cron copies what was there before the replica, and brings back a copy that went missing", async () => {
  const { replica, cron } = replicated()
  const { sha256: hash } = await isolate().user().upload(noise(100))
  await cron()
  expect(await replica.holds(hash)).toBe(true)
  await replica.send("DELETE", hash)
  await cron(91 * DAY)
  expect(await replica.holds(hash)).toBe(true)
})

test.for(["before", "during"])("an upload that comes %s the removal of its copy keeps one", async (when) => {
  const { replica, alice, stored, settle, server } = replicated()
  const [bytes, hash] = await stored(100)
  await alice.delete(hash)
  if (when === "before") await alice.upload(bytes)
  else {
    vi.spyOn(server.server.replica, "delete").mockImplementationOnce(async () => {
      await alice.upload(bytes)
      await replica.send("DELETE", hash)
    })
  }
  await settle()
  expect([await replica.holds(hash), await server.has(bytes)]).toEqual([true, true])
})

test("reads fall back while R2 is down, whole and by range", async () => {
  const { stored, replica } = replicated()
  const [bytes] = await stored(1000)
  const reader = isolate({ ...replica.settings, BUCKET: bucketWith(failing("get", "down")) })
  expect(await reader.has(bytes)).toBe(true)
  const part = await reader.fetch(`/${sha256(bytes)}`, { headers: { Range: "bytes=-10" } })
  expect([part.status, await part.bytes()]).toEqual([206, bytes.subarray(990)])
})

describe.for([5000, IN_PARTS])("a blob of %i bytes", (size) => {
  test("is served from the replica once its object is removed, and that read has it restored", async () => {
    const { stored, server, settle } = replicated()
    const [bytes, hash] = await stored(size)
    await DAMAGE.removed(bytes)
    for (const [Range, start, end] of [
      ["", 0, size],
      ["bytes=10-99", 10, 100],
      ["bytes=4000-", 4000, size],
    ]) {
      const { body } = await server.fetch(`/${hash}`, { headers: { Range } })
      // R2 takes only a stream of known length, which is also what gives a reply its Content-Length.
      const sent = await env.BUCKET.put("sent", body, { sha256: sha256(bytes.subarray(start, end)) })
      expect(sent.size).toBe(end - start)
    }
    await vi.waitUntil(async () => (await rows("SELECT 1 FROM jobs WHERE kind = 'scrub'")).length, 30_000)
    await settle()
    expect(await isolate().has(bytes)).toBe(true)
  })

  test("is restored by the scrub when removed, truncated or corrupted", async () => {
    const { stored, cron, health } = replicated()
    const [bytes, hash] = await stored(size)
    for (const [index, damage] of Object.values(DAMAGE).entries()) {
      await damage(bytes)
      await cron((91 + index) * DAY)
      // Past the caches, which still have the blob from before.
      expect(await hashOfBody(await env.BUCKET.get(await keyOf(hash)))).toBe(hash)
      expect([await isolate().has(bytes), await health("integrity")]).toEqual([true, { status: "ok" }])
    }
  })

  test("that is damaged is never copied, nor put in the place of a sound copy", async () => {
    const { alice, replica, settle, server } = replicated()
    const bytes = noise(size)
    const { sha256: hash } = await alice.upload(bytes)
    await DAMAGE.corrupted(bytes)
    await settle()
    expect(await replica.hashes()).toEqual([])
    expect((await failures())[1].error).toMatch(/the replica has no copy/)

    await replica.send("PUT", hash, bytes)
    vi.spyOn(server.server.replica, "sizeOf").mockResolvedValueOnce(undefined)
    await rows("UPDATE jobs SET state = 'queued' WHERE kind = 'replica'")
    await settle()
    expect([await replica.holds(hash), await isolate().has(bytes)]).toEqual([true, true])
  })

  test("that is damaged in both places is not served, shows in health, and an upload mends both", async () => {
    const { stored, replica, alice, cron, settle, health, server } = replicated()
    const [bytes, hash] = await stored(size)
    await DAMAGE.corrupted(bytes)
    await replica.send("PUT", hash, flipped(bytes))
    await cron(91 * DAY)
    expect(await failures()).toEqual([{ kind: "scrub", error: expect.stringMatching(/so is the replica's copy/) }])
    expect((await health("integrity")).message).toMatch(/1 of the blobs/)
    await expectRefusal(server.fetch(`/${hash}`), 503, /uploading it again/)
    await alice.upload(bytes)
    await settle()
    expect([await isolate().has(bytes), await replica.holds(hash)]).toEqual([true, true])
    expect(await health("integrity")).toEqual({ status: "ok" })
  })
})

test("with no replica, damage shows in health until the blob is uploaded again", async () => {
  const { stored, alice, cron, health, server } = replicated({ REPLICA_URL: "" })
  const [bytes, hash] = await stored(100)
  await DAMAGE.corrupted(bytes)
  await cron(91 * DAY)
  expect([(await health("integrity")).status, await server.status(`/${hash}`)]).toEqual(["degraded", 503])
  expect((await failures())[0].error).toMatch(/there is no replica/)
  await alice.upload(bytes)
  expect([(await health("integrity")).status, await server.has(bytes)]).toEqual(["ok", true])
})

test("wrong credentials show in health, and copy nothing", async () => {
  expect(await replicated().health("replica")).toEqual({ status: "ok" })
  const { health, stored, replica } = replicated({ REPLICA_SECRET_ACCESS_KEY: "another key" })
  await stored(100)
  expect(await health("replica")).toEqual({ status: "degraded", message: "The replica answered SignatureDoesNotMatch" })
  expect(await replica.hashes()).toEqual([])
})

test("a replica that is down for longer than the retries last still gets every copy and removal", async () => {
  const { stored, alice, replica, settle, cron, health, server } = replicated()
  const [, deleted] = await stored(100)
  const outage = vi.spyOn(globalThis, "fetch").mockRejectedValue(new Error("Network connection lost."))
  await alice.delete(deleted)
  const [bytes, kept] = await stored(200)
  for (const _ of [1, 2, 3]) await settle()
  expect(await failures()).toEqual(Array(2).fill({ kind: "replica", error: "The replica cannot be reached" }))
  expect([await server.has(bytes), (await health("replica")).status]).toEqual([true, "degraded"])
  outage.mockRestore()
  await cron()
  expect([await replica.hashes(), await failures()]).toEqual([[kept], []])
})

test.for([
  [undefined, 89, 0],
  [undefined, 91, 1],
  ["off", 9999, 0],
])("with a SCRUB_INTERVAL of %s, a blob of %i days gets %i scrubs", async ([SCRUB_INTERVAL, days, queued]) => {
  const { server } = withAdmin({ SCRUB_INTERVAL })
  await server.user().upload(noise(10))
  expect(await patrol(server.server, now() + days * DAY)).toEqual({ queued })
})

test.each([
  ["https://s3.eu-west-2.amazonaws.com/copies", undefined, "eu-west-2"],
  ["https://s3.us-west-004.backblazeb2.com/copies", undefined, "us-west-004"],
  ["https://account.r2.cloudflarestorage.com/copies", undefined, "auto"],
  ["https://s3.example.com/copies", undefined, "us-east-1"],
  ["https://s3.example.com/copies", "fr-par", "fr-par"],
])("requests to %s with REPLICA_REGION %s are signed for %s", async (REPLICA_URL, REPLICA_REGION, region) => {
  const sent = vi.spyOn(globalThis, "fetch").mockResolvedValue(new Response(null, { status: 404 }))
  const { server } = isolate({ ...emptyReplica().settings, REPLICA_URL, REPLICA_REGION })
  await server.replica.sizeOf("0".repeat(64))
  expect(sent.mock.calls[0][1].headers.get("Authorization")).toContain(`/${region}/s3/aws4_request`)
})
