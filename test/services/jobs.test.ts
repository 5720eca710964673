import { afterEach, describe, expect, test, vi } from "vitest"
import { recoverJobs } from "../../services/jobs/dispatch.ts"
import { prune } from "../../services/prune.ts"
import { consume } from "../../workers/queue.ts"
import { jpegLike, noise, sha256 } from "../support/bytes.ts"
import { withJobs } from "../support/jobs.ts"
import { expectRefusal, now, rows } from "../support/worker.ts"

const VIDEO = { "Content-Type": "video/mp4" }
const later = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000)

afterEach(() => vi.useRealTimers())

async function running(overrides) {
  const rig = withJobs(overrides)
  const [alice, source] = [rig.server.user(), noise(500)]
  const hash = (await alice.upload(source, VIDEO)).sha256
  await rig.run()
  return {
    ...rig,
    alice,
    source,
    hash,
    job: rig.asJob(rig.orders[0]),
    status: () => alice.json("GET", `/api/users/me/files/${hash}/transcoding-status`),
    steer: (action) => alice.api("POST", `/api/users/me/files/${hash}/transcoding`, { action }),
  }
}

describe("the line", () => {
  test("small files go first, until a large one has waited its handicap out", async () => {
    const { server, orders, run, asJob } = withJobs({ TRANSCODE_SLOTS: 1 })
    const alice = server.user()
    await alice.upload(noise(5e6), VIDEO)
    await alice.upload(noise(100), VIDEO)
    later(10)
    await alice.upload(noise(200), VIDEO)
    for (let turn = 0; turn < 3; turn++) {
      await run()
      await asJob(orders[turn]).post("result", { media: {}, final: true })
    }
    expect(orders.map(({ source }) => source.size)).toEqual([100, 5e6, 200])
  })

  test("a dead letter is logged, and its job waits for the next nudge", async () => {
    const { server, orders } = withJobs()
    const logged = vi.spyOn(console, "log")
    await server.user().upload(noise(100), VIDEO)
    await consume(server.server, { queue: "seedhead-jobs-dead", messages: [{}] })
    expect([JSON.stringify(logged.mock.calls), orders]).toEqual([expect.stringContaining("nudges-dead-lettered"), []])
    await consume(server.server, { queue: "seedhead-jobs", messages: [{}] })
    expect(orders).toHaveLength(1)
  })

  test("nudges delivered twice start each job once, within the slots, and a picture does not wait", async () => {
    const { server, orders, run } = withJobs()
    for (let count = 0; count < 3; count++) await server.user().upload(noise(100), VIDEO)
    await server.user().upload(jpegLike())
    await Promise.all([run(), run(), run()])
    expect(orders.map(({ host }) => host).sort()).toEqual(["0", "1", "quick"])
    expect(new Set(orders.map(({ source }) => source.sha256)).size).toBe(3)
  })

  test("a lost nudge fails no upload, and cron makes up for it", async () => {
    const down = withJobs({ QUEUE: { send: () => Promise.reject(new Error("queue down")) } })
    await down.server.user().upload(noise(100), VIDEO)
    const { server, nudges } = withJobs()
    await recoverJobs(server.server)
    expect(nudges).toEqual([0])
  })

  test.each(["video/mp2t", "application/vnd.apple.mpegurl", "image/svg+xml", "text/plain"])(
    "%s gets no job",
    async (type) => {
      await withJobs().server.user().upload(noise(100), { "Content-Type": type })
      expect(await rows("SELECT * FROM jobs")).toEqual([])
    },
  )
})

describe("a run", () => {
  test("heartbeats keep it for hours; silence hands the job to a new run and shuts the old one out", async () => {
    const { server, job, orders, run, status } = await running()
    for (let beat = 0; beat < 3; beat++) {
      later(100)
      await job.post("progress", { progress: 0.5, eta: 40 })
      expect(await recoverJobs(server.server)).toEqual({ lapsed: 0 })
    }
    expect(await status()).toMatchObject({ status: "processing", progress: 0.5, eta: 40 })
    later(121)
    await recoverJobs(server.server)
    later(3)
    await run()
    expect(orders).toHaveLength(2)
    await expectRefusal(job.post("result", { media: {}, final: true }), 410, /over/)
  })

  test("a passing fault waits longer each time, and bad input is not tried again", async () => {
    const { job, orders, run, asJob, nudges, status, server, source } = await running()
    await job.post("failure", { message: "No space left", passing: true })
    await run()
    expect(orders).toHaveLength(1)
    later(3)
    await run()
    await asJob(orders[1]).post("failure", { message: "No space left", passing: true })
    expect(nudges.filter(Boolean)).toEqual([3, 9])
    later(9)
    await run()
    await asJob(orders[2]).post("failure", { message: "Not a video", passing: false })
    later(9999)
    await run()
    expect(await status()).toMatchObject({ status: "failed", error: "Not a video", attempts: 3 })
    expect(await server.has(source)).toBe(true)
  })

  test("a fault that never passes ends it after 11 tries, none more than an hour apart", async () => {
    const { orders, run, asJob, status } = await running()
    for (let tries = 0; tries < 11; tries++) {
      await asJob(orders[tries]).post("failure", { message: "No space left", passing: true })
      later(3601)
      await run()
    }
    expect([orders.length, await status()]).toMatchObject([11, { status: "failed", error: "No space left" }])
  })

  test("its order carries the operator's ladder and caps", async () => {
    const caps = { MAX_MEDIA_PIXELS: 9, MAX_MEDIA_DURATION: "1m", MAX_TRANSCODE_TIME: "1h", MAX_TRANSCODE_DISK: "1GB" }
    const [{ ladder, limits }] = (await running({ VIDEO_LADDER: "360p:600k, 720p:2.5M", ...caps })).orders
    expect(ladder.map(({ side, kbps }) => `${side}:${kbps}`)).toEqual(["720:2500", "360:600"])
    expect(limits).toEqual({ pixels: 9, duration: 60, time: 3600, disk: 1e9 })
  })

  test("a job's row goes 30 days after it is done, but not a media job's", async () => {
    const { server, job } = await running({ TORRENT_MIN_SIZE: "1" })
    await job.post("result", { media: {}, final: true })
    const kindsAfter = async (days) => {
      await prune(server.server, now() + days * 86_400)
      return (await rows("SELECT kind FROM jobs ORDER BY kind")).map(({ kind }) => kind)
    }
    expect([await kindsAfter(29), await kindsAfter(31)]).toEqual([["torrent", "transcode"], ["transcode"]])
  })

  test("pause and cancel stop it, resume and retry start it again", async () => {
    const { job, orders, run, steer, status, server, source } = await running()
    expect(await (await steer("pause")).json()).toMatchObject({ status: "queued", paused: true })
    await expectRefusal(job.post("progress", { progress: 0 }), 410, /over/)
    await run()
    expect(orders).toHaveLength(1)
    await steer("resume")
    await run()
    await steer("cancel")
    expect(await status()).toMatchObject({ status: "failed", error: "Cancelled" })
    await expectRefusal(steer("resume"), 409, /Cannot resume a job that is cancelled/)
    await steer("retry")
    await run()
    expect(orders).toHaveLength(3)
    await server.user().upload(source, VIDEO)
    await expectRefusal(steer("cancel"), 403, /Another owner/)
  })

  test("its token reads its own source, and is good for nothing else", async () => {
    const { server, job, hash, source, alice } = await running()
    const { headers } = job
    expect(await (await server.fetch("/api/job/source", { headers })).bytes()).toEqual(source)
    const elsewhere = ["GET /api/users/me", "POST /api/session", "PUT /upload", "PATCH /upload", `DELETE /${hash}`]
    for (const [method, path] of elsewhere.map((route) => route.split(" "))) {
      expect(await server.status(path, { method, headers })).toBe(401)
    }
    const foreign = await alice.upload(noise(10))
    await expectRefusal(job.post("result", { media: { thumb: foreign.sha256 }, final: true }), 409, /was not sent/)
    const session = { Authorization: `Bearer ${(await alice.json("POST", "/api/session")).token}` }
    await expectRefusal(server.fetch("/api/job/source", { headers: session }), 401, /job's token/)
  })
})

describe("what a job makes", () => {
  const [mp4, master, thumb, spare] = [noise(900), noise(50), jpegLike(), noise(20)]
  const rendition = { name: "720p", sha256: sha256(mp4), type: "video/mp4", size: 900, bitrate: 9 }
  const facts = { width: 1280, height: 720, duration: 2, blurhash: "LEHV6n" }
  const media = { ...facts, thumb: sha256(thumb), hls: sha256(master), renditions: [rendition] }

  async function finished() {
    const rig = await running()
    for (const bytes of [master, thumb, spare]) await rig.job.output(bytes)
    await rig.job.output(mp4, 0, 400)
    await expectRefusal(rig.job.post("result", { media, final: true }), 409, /was not sent/)
    await expectRefusal(rig.server.fetch(`/api/stream/${rig.hash}/master.m3u8`), 404, /no stream yet/)
    expect((await rig.job.output(mp4, 400, 900)).status).toBe(200)
    await rig.job.post("result", { media, final: true })
    return rig
  }

  test("shows only once it is all stored, on every route, at no cost to the owner", async () => {
    const { server, hash, alice } = await finished()
    const info = await server.json(`/api/info/${hash}`)
    expect(info).toMatchObject({ dim: "1280x720", media: { status: "ready" }, renditions: [{ name: "720p" }] })
    expect(Object.fromEntries(info.nip94)).toMatchObject({ dim: "1280x720", blurhash: "LEHV6n", image: info.thumb })
    const read = async (path) => (await server.fetch(path)).bytes()
    expect(await read(`/api/stream/${hash}/master.m3u8`)).toEqual(master)
    expect(await read(`/api/stream/${hash}/720p`)).toEqual(mp4)
    expect(await read(`/api/stream/${hash}/${sha256(mp4)}.mp4`)).toEqual(mp4)
    expect(await read(`/api/thumbnail/${hash}.jpg`)).toEqual(thumb)
    expect((await server.fetch(`/api/stream/${hash}`)).headers.get("Location")).toBe(info.renditions[0].url)
    expect(await server.has(spare)).toBe(false)
    expect(await alice.json("GET", "/api/users/me")).toMatchObject({ used: 500, files: 1 })
  })

  test("goes with the source's last owner, but for what someone else holds", async () => {
    const { server, hash, alice, source } = await finished()
    const bob = server.user()
    await bob.upload(source, VIDEO)
    await bob.upload(master)
    await alice.delete(hash)
    expect(await server.has(mp4)).toBe(true)
    await bob.delete(hash)
    expect([await server.has(mp4), await server.has(thumb), await server.has(master)]).toEqual([false, false, true])
    expect(await rows("SELECT 1 FROM jobs UNION SELECT 1 FROM media UNION SELECT 1 FROM derivatives")).toEqual([])
    expect(await rows("SELECT count(*) AS n FROM blobs")).toEqual([{ n: 1 }])
  })

  test("is refused once the source is deleted", async () => {
    const { job, alice, hash } = await running()
    await job.output(thumb)
    await alice.delete(hash)
    await expectRefusal(job.output(mp4), 410, /over/)
    expect(await rows("SELECT * FROM blobs")).toEqual([])
  })
})
