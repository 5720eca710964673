import { join } from "node:path"
import sharp from "sharp"
import { afterAll, beforeAll, expect, test } from "vitest"
import { type FileInfo, fileSource, type Seedhead } from "../../client/node.ts"
import { makeClip } from "../support/clips.ts"
import { LocalServer } from "../support/local-server.ts"
import { bytesAt, clientOf, SMALL_LADDER } from "./media-user.ts"
import { openPlayer } from "./player.ts"

const SECONDS = 16

let home: LocalServer
let mirror: LocalServer
let player: Awaited<ReturnType<typeof openPlayer>>
let alice: Seedhead
let file: FileInfo
beforeAll(async () => {
  ;[home, mirror, player] = await Promise.all([
    LocalServer.start({ settings: SMALL_LADDER }),
    LocalServer.start({ settings: { ALLOW_PRIVATE_NETWORK: "true", TRANSCODING: "off" } }),
    openPlayer(),
  ])
  alice = clientOf(home)
  // Under the top rung's cap, so that the player has to switch between a remuxed rung and encoded ones.
  const args = ["-b:v", "500k", "-maxrate", "600k", "-bufsize", "600k"]
  const clip = await makeClip(join(home.folder, "clip.mp4"), { size: "640x360", seconds: SECONDS, args })
  file = await alice.waitUntilReady((await alice.upload(fileSource(clip))).sha256)
})
afterAll(() => Promise.all([home?.dispose(), mirror?.dispose(), player?.close()]))

async function expectPlayback(from: number, height: number) {
  const { first, duration, hasSound } = await player.playFrom(from, height)
  expect(first).toBeLessThan(from + 3)
  expect(duration).toBeCloseTo(SECONDS, 0)
  expect(hasSound).toBe(true)
}

async function expectAdaptiveStream(url: string) {
  expect(await player.loadStream(url)).toEqual([144, 240, 360])
  await expectPlayback(0, 144)
  await expectPlayback(11, 144)
  await player.switchTo(360)
  await expectPlayback(5, 360)
}

test("an upload becomes a ladder with a poster, and the owner still has one file", async () => {
  expect(file).toMatchObject({ dim: "640x360", media: { status: "ready", progress: 1 }, blurhash: expect.any(String) })
  expect(file.renditions.map(({ name }) => name)).toEqual(["360p", "240p", "144p"])
  const poster = await sharp(await bytesAt(`${home.url}/api/thumbnail/${file.sha256}.jpg`)).metadata()
  expect(poster.width / poster.height).toBeCloseTo(16 / 9, 1)
  expect(await alice.me()).toMatchObject({ files: 1, used: file.size })
})

test("hls.js plays it, seeks and switches rung", async () => {
  await expectAdaptiveStream(file.hls)
  // The test pattern's first bar is red.
  const shot = await player.page.locator("video").screenshot()
  const [red, green, blue] = await sharp(shot).extract({ left: 10, top: 345, width: 1, height: 1 }).raw().toBuffer()
  expect(red - Math.max(green, blue)).toBeGreaterThan(150)
})

test("hls.js plays it under the source's hash too", async () => {
  await player.loadStream(`${home.url}/api/stream/${file.sha256}/master.m3u8`)
  await player.switchTo(240)
  await expectPlayback(8, 240)
})

test("a plain video element plays a rendition and seeks in it", async () => {
  await player.loadFile(file.renditions[1].url)
  await expectPlayback(12, 240)
  await player.loadFile(`${home.url}/api/stream/${file.sha256}`)
  await expectPlayback(2, 360)
})

test("mirrored by hash, it plays from a second server after the first has deleted it", async () => {
  const bob = clientOf(mirror)
  async function copy(url: string) {
    const blob = await bob.mirror(url)
    const names = url.endsWith(".m3u8") ? String(await bytesAt(url)).match(/[0-9a-f]{64}\.\w+/g) : []
    for (const name of new Set(names)) await copy(new URL(name, url).href)
    return blob
  }
  const master = await copy(file.hls)
  expect((await bob.me()).files).toBe(7)

  await alice.delete(file.sha256)
  for (const { sha256 } of [master, ...file.renditions]) expect(await alice.has(sha256)).toBe(false)
  await expectAdaptiveStream(master.url)
})
