import { type ChildProcess, spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import sharp from "sharp"
import { afterAll, beforeAll, expect, test } from "vitest"
import { CLEANED_HEADER } from "../../protocol/transcode.ts"
import { ProgressMeter } from "../../transcoder/job/progress-meter.ts"
import { noise } from "../support/bytes.ts"
import { ffmpeg } from "../support/clips.ts"
import { sha256 } from "../support/node-user.ts"
import { faultyServer, type Job } from "./faulty-server.ts"
import { postMedia, processesWith, urlOf } from "./running.ts"

const BIN = join(import.meta.dirname, "../../cli/bin.js")
const folder = mkdtempSync(join(tmpdir(), "seedhead-"))
const scratch = join(folder, "scratch")
const headers = { Authorization: "Bearer sesame" }
const PATIENT = { timeout: 30_000 }

const server = await faultyServer()
const picture = await sharp(noise(200 * 200 * 3), { raw: { width: 200, height: 200, channels: 3 } })
  .png()
  .toBuffer()
/** A small file that takes minutes to encode. */
let film: Buffer
let child: ChildProcess
let url: string

async function start(env = {}) {
  child = spawn(process.execPath, [BIN, "transcoder", "--server", server.url, "--port", "0"], {
    env: { ...process.env, TRANSCODER_TOKEN: "sesame", TMPDIR: scratch, ...env },
    stdio: ["ignore", "pipe", "ignore", "ipc"],
  })
  url = await urlOf(child, "stdout")
}

async function stop() {
  if (child.kill()) await once(child, "exit")
}

beforeAll(async () => {
  mkdirSync(scratch)
  const [second, path] = [join(folder, "second.mkv"), join(folder, "film.mkv")]
  await ffmpeg("-f", "lavfi", "-i", "color=s=1280x720:r=30:d=1", "-c:v", "mpeg4", second)
  await ffmpeg("-stream_loop", "600", "-i", second, "-c", "copy", path)
  film = readFileSync(path)
  await start()
})

afterAll(async () => {
  await stop()
  server.close()
  rmSync(folder, { recursive: true })
})

const send = (order: object) => fetch(`${url}/jobs`, { method: "POST", headers, body: JSON.stringify(order) })
const health = async () => (await fetch(`${url}/health`, { headers })).json()
const ffmpegs = () => processesWith("ffmpeg", scratch)
const reply = (status: number) => (response) => response.writeHead(status).end()

async function untilIdle() {
  await expect.poll(async () => (await health()).jobs, PATIENT).toEqual([])
  expect([ffmpegs(), readdirSync(scratch)]).toEqual([[], []])
}

async function run(job: Job, kind: string, limits = {}) {
  expect((await send(job.order(kind, limits))).status).toBe(202)
  await untilIdle()
  return job.posts
}

async function encoding() {
  const job = server.job(film)
  await send(job.order("video"))
  await expect.poll(() => processesWith("libx264", scratch), PATIENT).not.toEqual([])
  return job
}

test("every route needs the token, and the command will not start without one", async () => {
  const order = JSON.stringify(server.job(picture).order("picture"))
  const wrong = { Authorization: "Bearer sesam" }
  const replies = [fetch(`${url}/health`), fetch(`${url}/jobs`, { method: "POST", body: order, headers: wrong })]
  expect((await Promise.all([...replies, postMedia(url, picture)])).map(({ status }) => status)).toEqual([
    401, 401, 401,
  ])
  expect((await send({ lease: "1" })).status).toBe(400)
  const bare = spawnSync(process.execPath, [BIN, "transcoder", "--server", server.url], { env: {}, encoding: "utf8" })
  expect(bare).toMatchObject({ status: 1, stderr: expect.stringContaining("Set TRANSCODER_TOKEN") })
})

test("an order sent twice is one run, listed until the server has taken its result", async () => {
  const job = server.job(picture)
  const held = Promise.withResolvers()
  job.faults.result.push(held.resolve)
  const replies = await Promise.all([send(job.order("picture")), send(job.order("picture"))])
  expect(replies.map(({ status }) => status)).toEqual([202, 202])
  const response = await held.promise
  expect(await health()).toEqual({ jobs: [job.lease] })
  reply(503)(response)
  await untilIdle()
  expect(job.ranges).toHaveLength(1)
  expect(job.posts.result).toMatchObject([{ final: true, media: { width: 200, height: 200 } }])
})

test("a broken download resumes, and output goes in chunks through an outage and a 202", async () => {
  const job = server.job(picture)
  job.faults.source.push((response) => response.end(picture.subarray(0, 5000)), reply(503))
  job.faults.output.push((response) => response.destroy(), reply(202))
  const [{ media }] = (await run(job, "picture")).result
  expect(job.ranges).toEqual([undefined, "bytes=5000-", "bytes=5000-"])
  expect(sha256(job.outputs.get(media.thumb))).toBe(media.thumb)
  expect(Math.max(...job.chunks)).toBe(4096)
})

test("a source that arrives altered is a passing failure, and a damaged file is not", async () => {
  const altered = server.job(picture)
  altered.faults.source.push((response) => response.end(Buffer.from(picture).reverse()))
  expect((await run(altered, "picture")).failure).toEqual([{ message: "The source arrived damaged", passing: true }])
  const cut = await run(server.job(picture.subarray(0, 9000)), "picture")
  expect(cut.failure).toEqual([{ message: expect.stringContaining("damaged"), passing: false }])
})

test.each([
  ["MAX_TRANSCODE_TIME", () => ({ time: 0.7 })],
  ["MAX_TRANSCODE_DISK", () => ({ disk: film.length - 1 })],
  ["MAX_TRANSCODE_DISK", () => ({ disk: film.length + 10 })],
])("work past %s is stopped for good", async (name, limits) => {
  const { failure } = await run(server.job(film), "video", limits())
  expect(failure).toEqual([{ message: expect.stringContaining(name), passing: false }])
})

test("heartbeats carry progress and an estimate, and a 410 ends the run without a word", async () => {
  const job = await encoding()
  await expect.poll(() => job.posts.progress.at(-1)?.eta, PATIENT).toBeGreaterThan(0)
  expect(job.posts.progress.at(-1).progress).toBeGreaterThan(0)
  job.faults.progress.push(reply(410))
  await untilIdle()
  expect(job.posts.failure).toEqual([])
})

test("the estimate follows the pace of the work, whatever the download took", () => {
  const meter = new ProgressMeter()
  expect([meter.read(0), meter.read(100)]).toEqual([{ progress: 0 }, { progress: 0 }])
  meter.advance(0.25)
  meter.advance(0.1)
  expect(meter.read(110)).toEqual({ progress: 0.25, eta: 30 })
})

test("/media goes by content, describes what it returns and leaves nothing on disk", async () => {
  for (const [original, type] of [
    [picture, "image/png"],
    [film, "video/"],
  ] as const) {
    const response = await postMedia(url, original, {}, { ...headers, "Content-Type": "audio/mpeg" })
    const body = await response.bytes()
    expect(response.headers.get("Content-Length")).toBe(String(body.length))
    const cleaned = JSON.parse(response.headers.get(CLEANED_HEADER))
    expect(cleaned).toMatchObject({ sha256: sha256(body), size: body.length, type: expect.stringContaining(type) })
  }
  await expect.poll(() => readdirSync(scratch)).toEqual([])
})

test.each([
  [413, "MAX_TRANSCODE_DISK", Buffer.alloc(30e6), { disk: 1000 }],
  [413, "MAX_MEDIA_PIXELS", picture, { pixels: 1000 }],
  [415, "image/svg+xml", '<svg xmlns="http://www.w3.org/2000/svg"/>', {}],
  [422, "damaged", picture.subarray(0, 9000), {}],
])("/media answers %i and names %s", async (status, cause, body, limits) => {
  const response = await postMedia(url, body, limits, headers)
  expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(cause)])
  expect(readdirSync(scratch)).toEqual([])
})

test("SIGTERM hands the job back as a passing failure", async () => {
  const job = await encoding()
  await stop()
  expect(job.posts.failure).toEqual([{ message: "The transcoder was stopped", passing: true }])
  expect([child.exitCode, ffmpegs(), readdirSync(scratch)]).toEqual([0, [], []])
})

test("kill -9 leaves no ffmpeg, and the next start clears its scratch but not a live one's", async () => {
  await start()
  await encoding()
  const exited = once(child, "exit")
  process.kill(Number(/\d+/.exec(readdirSync(scratch)[0])), "SIGKILL")
  await exited
  await expect.poll(ffmpegs, PATIENT).toEqual([])
  const live = `seedhead-transcoder-${process.pid}-x`
  mkdirSync(join(scratch, live))
  await start({ PATH: "" })
  expect(readdirSync(scratch)).toEqual([live])
  rmSync(join(scratch, live), { recursive: true })
})

test("without ffmpeg it says how to get it, and pictures still work", async () => {
  await stop()
  await start({ PATH: "" })
  const { advice } = await health()
  expect(advice).toMatch(/no working ffmpeg.*install/)
  for (const response of [await send(server.job(film).order("video")), await postMedia(url, film, {}, headers)]) {
    expect([response.status, await response.text()]).toEqual([503, advice])
  }
  expect((await run(server.job(picture), "picture")).result).toHaveLength(1)
})
