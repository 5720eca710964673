import { execFile } from "node:child_process"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { generateSecretKey } from "nostr-tools/pure"
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest"
import { ProgressBars } from "../../cli/progress-bars.ts"
import { fileSource, Seedhead } from "../../client/node.ts"
import { makeClip } from "../support/clips.ts"
import { LocalServer } from "../support/local-server.ts"
import { sha256 } from "../support/node-user.ts"
import { bytesAt, clientOf, probed, SMALL_LADDER } from "./media-user.ts"

const BIN = join(import.meta.dirname, "../../cli/bin.js")
const PATIENTLY = { timeout: 60_000, interval: 10 }

let server: LocalServer
beforeAll(async () => {
  server = await LocalServer.start({ settings: SMALL_LADDER })
})
afterAll(() => server?.dispose())

const clip = (name, options) => makeClip(join(server.folder, name), options)

async function expectWhole(file, names, frames) {
  expect(file.renditions.map(({ name }) => name)).toEqual(names)
  for (const rendition of file.renditions) {
    expect(sha256(await bytesAt(rendition.url))).toBe(rendition.sha256)
    expect(Number((await probed(rendition.url)).video.nb_read_packets)).toBe(frames)
  }
  expect(String(await bytesAt(file.hls)).match(/#EXT-X-STREAM-INF/g)).toHaveLength(names.length)
}

test("a transcoder that is killed in the middle of a job leaves one correct result", async () => {
  const alice = clientOf(server)
  const args = ["-b:v", "500k", "-maxrate", "600k", "-bufsize", "600k"]
  const { sha256: hash } = await alice.upload(
    fileSource(await clip("long.mp4", { size: "640x360", seconds: 40, args })),
  )
  // The remuxed rung is out, and the others are being encoded.
  const early = await vi.waitUntil(async () => (await alice.info(hash)).hls, PATIENTLY)
  process.kill(server.transcoderPid, "SIGKILL")

  const reasons = new Set()
  const file = await alice.waitUntilReady(hash, { onProgress: ({ error }) => reasons.add(error) })
  expect([...reasons].join()).toMatch(/stopped in the middle/)
  expect(await alice.transcodingStatus(hash)).toMatchObject({ status: "ready", attempts: 2, error: null })
  await expectWhole(file, ["360p", "240p", "144p"], 40 * 24)
  expect(String(await bytesAt(early))).toContain("640x360")
  expect(await alice.me()).toMatchObject({ files: 1, used: file.size })
})

test("a queued job can be steered, and is done after the server restarts", async () => {
  const busy = createServer((_, response) => response.writeHead(503).end("Busy"))
  await once(busy.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => busy.close())
  const settings = { ...SMALL_LADDER, TRANSCODER_URL: `http://127.0.0.1:${busy.address().port}` }
  const own = await LocalServer.start({ settings })
  onTestFinished(() => own.dispose())
  const alice = clientOf(own)
  const { sha256: hash } = await alice.upload(fileSource(await clip("queued.mp4", { size: "426x240" })))

  expect(await alice.steerTranscoding(hash, "pause")).toMatchObject({ status: "queued", paused: true })
  const impatient = new AbortController()
  const onProgress = () => impatient.abort(new Error("Enough"))
  await expect(alice.waitUntilReady(hash, { signal: impatient.signal, onProgress })).rejects.toThrow("Enough")
  await alice.steerTranscoding(hash, "cancel")
  await expect(alice.waitUntilReady(hash)).rejects.toMatchObject({ code: "transcoding-failed", message: "Cancelled" })
  await expect(alice.steerTranscoding(hash, "resume")).rejects.toMatchObject({ code: "conflict" })
  await alice.steerTranscoding(hash, "retry")
  await vi.waitFor(async () => {
    expect(await alice.transcodingStatus(hash)).toMatchObject({ status: "queued", error: "Busy" })
  }, PATIENTLY)

  await own.stop()
  settings.TRANSCODER_URL = ""
  await own.restart()
  await expectWhole(await alice.waitUntilReady(hash), ["240p", "144p"], 48)
})

test("anyone can wait for a file, and its owner signs only once to do so", async () => {
  const alice = clientOf(server)
  const { sha256: hash } = await alice.upload(fileSource(await clip("shared.mp4", { seconds: 1 })))
  const signing = vi.spyOn(alice.signer, "signEvent")
  const waiting = [alice, clientOf(server), new Seedhead({ server: server.url })]
  for (const file of await Promise.all(waiting.map((client) => client.waitUntilReady(hash)))) {
    expect(file.hls).toMatch(/\.m3u8$/)
  }
  expect(signing).toHaveBeenCalledOnce()
  await expect(alice.waitUntilReady("0".repeat(64))).rejects.toMatchObject({ code: "not-found" })
})

describe("seedhead upload --wait", () => {
  function upload(...args) {
    const NOSTR_SECRET_KEY = Buffer.from(generateSecretKey()).toString("hex")
    const options = { cwd: server.folder, env: { ...process.env, SEEDHEAD_SERVER: server.url, NOSTR_SECRET_KEY } }
    return new Promise((resolve) => {
      execFile(process.execPath, [BIN, "upload", "--wait", ...args], options, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, stderr }),
      )
    })
  }

  test("prints the stream's URL, and with --media that of a cleaned copy's", async () => {
    const original = readFileSync(await clip("holiday.mov", { size: "426x240" }))
    const cleaned = await upload("--media", "--json", "holiday.mov")
    const file = JSON.parse(cleaned.stdout)
    expect(file).toMatchObject({ path: "holiday.mov", name: "holiday.mp4", media: { status: "ready" } })
    expect(file.nip94).toContainEqual(["ox", sha256(original)])

    const { code, stdout } = await upload("holiday.mov")
    expect(code).toBe(0)
    expect(stdout).toBe(`${(await clientOf(server).info(sha256(original))).hls}\n`)
  })

  test("a corrupt video fails with a reason and stays downloadable, and other files go on", async () => {
    const cut = readFileSync(await clip("whole.mp4", { seconds: 3 })).subarray(0, 5000)
    writeFileSync(join(server.folder, "cut.mp4"), cut)
    writeFileSync(join(server.folder, "notes.txt"), "Not media")
    const { code, stdout, stderr } = await upload("cut.mp4", "notes.txt")
    expect(code).toBe(1)
    expect(stdout).toMatch(/^http\S+\.txt {2}notes\.txt\n$/)

    const { media, url } = await clientOf(server).info(sha256(cut))
    expect(media).toMatchObject({ status: "failed", error: expect.stringMatching(/damaged|cut short|not be read/i) })
    expect(media.error).not.toMatch(/0x[0-9a-f]+|\/tmp/)
    expect(stderr).toContain(`cut.mp4: ${media.error.replace(/\.$/, "")}. The file itself was stored at ${url}`)
    expect(await bytesAt(url)).toEqual(cut)
    expect(await bytesAt(`${server.url}/api/stream/${sha256(cut)}`)).toEqual(cut)
  })

  test("a terminal is shown the share done and the time left", () => {
    vi.stubEnv("TERM", "xterm")
    onTestFinished(() => vi.unstubAllEnvs())
    const write = vi.fn()
    new ProgressBars({ isTTY: true, columns: 80, write })
      .add("a.mp4")
      .update({ phase: "processing", share: 0.25, eta: 75 })
    expect(write.mock.lastCall[0]).toMatch(/a\.mp4 processing █{5}░{15} 25% 1:15 left/)
  })
})
