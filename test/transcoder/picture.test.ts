import { randomUUID } from "node:crypto"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { decode } from "blurhash"
import sharp from "sharp"
import { afterAll, expect, test } from "vitest"
import { cleanPicture } from "../../transcoder/picture/clean.ts"
import { processPicture } from "../../transcoder/picture/process.ts"
import { ffmpeg } from "../support/clips.ts"
import { sha256 } from "../support/node-user.ts"
import { tiledHeic } from "./tiled-heic.ts"

const folder = mkdtempSync(join(tmpdir(), "seedhead-"))
afterAll(() => rmSync(folder, { recursive: true }))

const [RED, GREEN, BLUE] = [
  [200, 30, 30],
  [30, 200, 30],
  [30, 30, 200],
]
const TILES = [RED, GREEN, BLUE, [200, 200, 30], [30, 200, 200], [200, 30, 200]]
const SECRET = "Elm Street"

function taskFor(bytes: Uint8Array | string, pixels = 1e7) {
  const input = join(folder, randomUUID())
  writeFileSync(input, bytes)
  return { input, limits: { pixels, duration: 1, time: 60, disk: 1e9 }, signal: new AbortController().signal }
}

const clean = (bytes: Uint8Array | string, maxSide = 2560, pixels?: number) =>
  cleanPicture(taskFor(bytes, pixels), maxSide)

async function processed(bytes: Uint8Array) {
  let thumbnail: Uint8Array = new Uint8Array()
  const store = async (output) => {
    thumbnail = output.bytes
    return { sha256: sha256(thumbnail), size: thumbnail.length }
  }
  const media = await processPicture({
    ...taskFor(bytes),
    folder,
    ladder: [],
    progress() {},
    async publish() {},
    store,
  })
  return { media, thumbnail }
}

/** Red on the left and blue on the right. */
function halves(width: number, height: number) {
  const row = Buffer.concat([RED, BLUE].map((rgb) => Buffer.alloc((width / 2) * 3, Buffer.from(rgb))))
  return sharp(Buffer.alloc(row.length * height, row), { raw: { width, height, channels: 3 } })
}

/** As a viewer that knows nothing of profiles shows it. */
async function expectColour(
  bytes: Uint8Array,
  left: number,
  top: number,
  wanted: number[],
  { page = 0, within = 6 } = {},
) {
  const pixel = await sharp(bytes, { ignoreIcc: true, page })
    .extract({ left, top, width: 1, height: 1 })
    .raw()
    .toBuffer()
  const error = Math.max(...wanted.map((value, channel) => Math.abs(value - pixel[channel])))
  expect(error, `${[...pixel]} at ${left},${top} should be ${wanted}`).toBeLessThanOrEqual(within)
}

async function expectNoMetadata(bytes: Uint8Array) {
  const { exif, xmp, iptc, orientation, comments } = await sharp(bytes).metadata()
  expect([exif, xmp, iptc, orientation, comments].filter(Boolean)).toEqual([])
  expect(Buffer.from(bytes).includes(SECRET)).toBe(false)
}

function fromPhone(format: "jpeg" | "png" | "webp" | "avif") {
  return halves(1200, 800)
    .withExif({ IFD0: { ImageDescription: SECRET }, IFD3: { GPSLatitudeRef: "N", GPSLatitude: "51/1 30/1 3230/100" } })
    .withXmp(`<x:xmpmeta xmlns:x="adobe:ns:meta/">${SECRET}</x:xmpmeta>`)
    .withMetadata({ orientation: 6 })
    .toFormat(format, format === "avif" ? { effort: 0, quality: 80 } : {})
    .toBuffer()
}

test.each([
  ["jpeg", "image/jpeg"],
  ["png", "image/png"],
  ["webp", "image/webp"],
  ["avif", "image/jpeg"],
] as const)("a turned %s with a location is cleaned to an upright, smaller %s without", async (format, type) => {
  const original = await fromPhone(format)
  expect(original.includes(SECRET)).toBe(true)
  const { bytes, ...rest } = await clean(original, 600)
  expect(rest).toMatchObject({ type, media: { width: 400, height: 600 } })
  await expectColour(bytes, 200, 100, RED)
  await expectColour(bytes, 200, 500, BLUE)
  await expectNoMetadata(bytes)
})

test("a turned JPEG gets its displayed size, and an upright thumbnail and blurhash with no location", async () => {
  const { media, thumbnail } = await processed(await fromPhone("jpeg"))
  expect(media).toMatchObject({ width: 800, height: 1200, thumb: sha256(thumbnail) })
  expect(await sharp(thumbnail).metadata()).toMatchObject({ format: "jpeg", width: 427, height: 640 })
  await expectColour(thumbnail, 200, 100, RED)
  await expectNoMetadata(thumbnail)
  const blur = decode(media.blurhash ?? "", 1, 8)
  expect([blur[4] > blur[6], blur[28] > blur[30]]).toEqual([true, false])
})

test("a small picture is not enlarged, and an odd shape is kept", async () => {
  const odd = await halves(1164, 767).jpeg().toBuffer()
  expect((await clean(odd)).media).toMatchObject({ width: 1164, height: 767 })
  expect((await clean(await halves(4000, 1).png().toBuffer(), 100)).media).toMatchObject({ width: 100, height: 1 })
})

test.each(["p3", "cmyk"])("a JPEG in %s keeps its look without its profile", async (profile) => {
  const flat = sharp({ create: { width: 32, height: 32, channels: 3, background: { r: 190, g: 90, b: 80 } } })
  const original = await flat.withIccProfile(profile).jpeg({ quality: 95 }).toBuffer()
  const { bytes } = await clean(original)
  expect(await sharp(bytes).metadata()).toMatchObject({ space: "srgb", hasProfile: false })
  // The way into ink and back is itself inexact.
  await expectColour(bytes, 8, 8, [190, 90, 80], { within: profile === "cmyk" ? 16 : 6 })
})

test.each(["png", "webp", "gif", "avif"] as const)(
  "transparency in a %s survives, on white in the thumbnail",
  async (format) => {
    const original = await halves(64, 64).extend({ top: 64, background: "#0000" }).toFormat(format).toBuffer()
    const { data, info } = await sharp((await clean(original)).bytes)
      .raw()
      .toBuffer({ resolveWithObject: true })
    expect([info.channels, data[3], data.at(-1)]).toEqual([4, 0, 255])
    await expectColour((await processed(original)).thumbnail, 8, 8, [255, 255, 255])
  },
)

async function animation(format: "gif" | "webp") {
  const frames = await Promise.all([0, 180, 0].map((angle) => halves(200, 100).rotate(angle).png().toBuffer()))
  return sharp(frames, { join: { animated: true } })
    .toFormat(format, { delay: [50, 200, 90], loop: 3 })
    .toBuffer()
}

test.each(["gif", "webp"] as const)("an animated %s is resized with its frames, timing and loops", async (format) => {
  const { bytes, media } = await clean(await animation(format), 100)
  expect(media).toMatchObject({ width: 100, height: 50 })
  expect(await sharp(bytes).metadata()).toMatchObject({ format, width: 100, pages: 3, delay: [50, 200, 90], loop: 3 })
  await expectColour(bytes, 10, 10, BLUE, { page: 1 })
  expect((await processed(bytes)).media).toMatchObject({ width: 100, height: 50 })
})

test("an animated PNG keeps every frame and loses its notes", async () => {
  const path = join(folder, "moving.apng")
  await ffmpeg("-f", "lavfi", "-i", "testsrc=s=64x48:r=5:d=1", path)
  const plain = readFileSync(path)
  const note = Buffer.from(`\0\0\0\x0ctEXta\0${SECRET}\0\0\0\0`)
  const { bytes } = await clean(Buffer.concat([plain.subarray(0, -12), note, plain.subarray(-12), Buffer.from(SECRET)]))
  expect(bytes.includes(SECRET)).toBe(false)
  expect(bytes.subarray(bytes.indexOf("acTL"))).toEqual(plain.subarray(plain.indexOf("acTL")))
})

test("an animated AVIF is refused, not stilled", async () => {
  const path = join(folder, "moving.avif")
  await ffmpeg("-f", "lavfi", "-i", "testsrc=s=64x64:r=3:d=1", "-pix_fmt", "yuv420p", "-cpu-used", "8", path)
  const refusal = { kind: "unsupported", message: expect.stringContaining("/upload") }
  await expect(clean(readFileSync(path))).rejects.toMatchObject(refusal)
})

test("a tiled, turned HEIC comes out whole and upright", async () => {
  const original = await tiledHeic(folder, TILES)
  const { bytes, ...rest } = await clean(original)
  expect(rest).toMatchObject({ type: "image/jpeg", media: { width: 120, height: 180 } })
  const { media, thumbnail } = await processed(original)
  expect(media).toMatchObject({ width: 120, height: 180 })
  for (const [index, colour] of TILES.entries()) {
    for (const picture of [bytes, thumbnail])
      await expectColour(picture, index < 3 ? 90 : 28, 30 + 64 * (index % 3), colour)
  }
})

test("a HEIC in Display P3 is converted, whether a profile or a code says so", async () => {
  const inP3 = await halves(2, 2).withIccProfile("p3").png().toBuffer()
  const stored = [...(await sharp(inP3, { ignoreIcc: true }).raw().toBuffer()).subarray(0, 3)]
  expect(stored[1] - RED[1]).toBeGreaterThan(15)
  for (const colour of [(await sharp(inP3).metadata()).icc, 12]) {
    await expectColour((await clean(await tiledHeic(folder, Array(6).fill(stored), colour))).bytes, 60, 90, RED)
  }
})

test("the pixel cap is named", async () => {
  const refusal = { kind: "too-large", message: expect.stringContaining("MAX_MEDIA_PIXELS") }
  await expect(clean(await halves(200, 100).png().toBuffer(), 2560, 19_999)).rejects.toMatchObject(refusal)
  await expect(clean(await tiledHeic(folder, TILES), 2560, 19_999)).rejects.toMatchObject(refusal)
  expect((await clean(await animation("gif"), 2560, 20_000)).type).toBe("image/gif")
  const long = join(folder, "long.gif")
  await ffmpeg("-f", "lavfi", "-i", "testsrc=s=200x100:r=6:d=1", long)
  await expect(clean(readFileSync(long), 2560, 20_000)).rejects.toMatchObject(refusal)
})

test("SVG and text are not pictures", async () => {
  for (const text of ['<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>', "hello", ""]) {
    await expect(clean(text)).rejects.toMatchObject({ kind: "unsupported" })
  }
})

test("a picture that breaks off is called damaged, with no path", async () => {
  for (const whole of [await fromPhone("jpeg"), await fromPhone("png"), await tiledHeic(folder, TILES)]) {
    const error = await clean(whole.subarray(0, whole.length * 0.7)).catch((cause) => cause)
    expect(error).toMatchObject({ kind: "corrupt", message: expect.stringContaining("damaged") })
    expect(error.message).not.toContain(folder)
  }
})
