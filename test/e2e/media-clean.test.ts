import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { Actions, createUploadAuth } from "blossom-client-sdk"
import sharp from "sharp"
import { afterAll, beforeAll, expect, test } from "vitest"
import type { Seedhead } from "../../client/index.ts"
import { noise } from "../support/bytes.ts"
import { makeClip } from "../support/clips.ts"
import { LocalServer } from "../support/local-server.ts"
import { sha256 } from "../support/node-user.ts"
import { bytesAt, clientOf, probed, SMALL_LADDER } from "./media-user.ts"

const LOCATION = "+48.8584+002.2945/"

let server: LocalServer
let alice: Seedhead
beforeAll(async () => {
  server = await LocalServer.start({ settings: { ...SMALL_LADDER, MAX_REQUEST_SIZE: "5MB", MAX_PICTURE_SIDE: "500" } })
  alice = clientOf(server)
})
afterAll(() => server?.dispose())

const tokenFor = (hash, type) => createUploadAuth((draft) => alice.signer.signEvent(draft), hash, { type })
const headerFor = async (hash, verb) => ({ Authorization: `Nostr ${btoa(JSON.stringify(await tokenFor(hash, verb)))}` })
const onAuth = (_server, hash, verb) => tokenFor(hash, verb)

async function put(body, type, { verb = "media", hash = sha256(body) } = {}) {
  const headers = { ...(await headerFor(hash, verb)), "Content-Type": type }
  return fetch(`${server.url}/media`, { method: "PUT", headers, body })
}

/** Stored on its side, red on the left and blue on the right. Upright, red is on top. */
function photo(place: string) {
  const red = { create: { width: 200, height: 200, channels: 3, background: "red" } }
  return sharp({ create: { width: 400, height: 200, channels: 3, background: "blue" } })
    .composite([{ input: red, left: 0, top: 0 }])
    .withMetadata({ orientation: 6 })
    .withExifMerge({ IFD3: { GPSLatitudeRef: "N", GPSLatitude: "48/1 51/1 30/1", GPSMapDatum: place } })
    .jpeg()
    .toBuffer()
}

async function expectUprightAndBare(bytes) {
  const { width, height, exif, xmp } = await sharp(bytes).metadata()
  expect({ shape: height / width, exif, xmp }).toEqual({ shape: 2, exif: undefined, xmp: undefined })
  const [red, , blue] = await sharp(bytes)
    .extract({ left: width - 5, top: 5, width: 1, height: 1 })
    .raw()
    .toBuffer()
  expect(red - blue).toBeGreaterThan(200)
}

function isOnDisk(text: string) {
  const entries = readdirSync(server.data, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
  return entries.some(({ parentPath, name }) => readFileSync(join(parentPath, name)).includes(text))
}

test("a photo comes back upright with no location, and the original is kept nowhere", async () => {
  const original = await photo("Secret garden")
  expect(original.includes("Secret garden")).toBe(true)
  const blob = await Actions.uploadMedia(server.url, new Blob([original], { type: "image/jpeg" }), { onAuth })
  expect(Object.fromEntries(blob.nip94)).toMatchObject({ ox: sha256(original), x: blob.sha256, dim: "200x400" })
  await expectUprightAndBare(await alice.download(blob.sha256))
  await alice.waitUntilReady(blob.sha256)
  expect(await alice.has(sha256(original))).toBe(false)
  expect(isOnDisk("Secret garden")).toBe(false)
})

test("/upload alters no byte of such a photo, and its thumbnail is upright with no location", async () => {
  const original = await photo("Public square")
  const blob = await Actions.uploadBlob(server.url, new Blob([original], { type: "image/jpeg" }), { onAuth })
  const file = await alice.waitUntilReady(blob.sha256)
  expect(await bytesAt(blob.url)).toEqual(original)
  expect(isOnDisk("Public square")).toBe(true)
  expect(file.dim).toBe("200x400")
  await expectUprightAndBare(await bytesAt(file.thumb))
})

test("a video loses its location on /media and keeps it on /upload, and no rendition has it", async () => {
  const args = ["-metadata", `location=${LOCATION}`]
  const original = readFileSync(await makeClip(join(server.folder, "phone.mov"), { size: "426x240", args }))
  expect(original.includes(LOCATION)).toBe(true)
  const video = new Blob([original], { type: "video/quicktime" })

  const cleaned = await Actions.uploadMedia(server.url, video, { onAuth })
  expect(Object.fromEntries(cleaned.nip94)).toMatchObject({ ox: sha256(original), m: "video/mp4", dim: "426x240" })
  expect((await alice.waitUntilReady(cleaned.sha256)).renditions).toHaveLength(2)
  expect(await alice.has(sha256(original))).toBe(false)
  expect(isOnDisk(LOCATION)).toBe(false)

  const plain = await alice.waitUntilReady((await Actions.uploadBlob(server.url, video, { onAuth })).sha256)
  expect(await bytesAt(plain.url)).toEqual(original)
  expect((await probed(plain.url)).format.tags.location).toBe(LOCATION)
  for (const { url } of [cleaned, ...plain.renditions]) {
    const probe = await probed(url)
    expect(probe.video.nb_read_packets).toBe("48")
    expect(JSON.stringify(probe)).not.toMatch(/"location|48\.8584/)
  }
})

test.each(["media", "upload"])("a token with the verb %s passes HEAD and PUT", async (verb) => {
  const bytes = await sharp(await photo(verb))
    .resize(verb.length * 10)
    .toBuffer()
  const facts = { "X-SHA-256": sha256(bytes), "X-Content-Type": "image/jpeg", "X-Content-Length": `${bytes.length}` }
  const headers = { ...facts, ...(await headerFor(sha256(bytes), verb)) }
  expect((await fetch(`${server.url}/media`, { method: "HEAD", headers })).status).toBe(200)
  expect((await put(bytes, "image/jpeg", { verb })).status).toBe(201)
})

test("HEAD asks for a token before all else, and then refuses what PUT would", async () => {
  const head = async (headers) => (await fetch(`${server.url}/media`, { method: "HEAD", headers })).status
  const signed = await headerFor(sha256(noise(10)), "media")
  const [pdf, huge] = [{ "X-Content-Type": "application/pdf" }, { "X-Content-Length": "6000000" }]
  expect(await head({ ...pdf, ...huge })).toBe(401)
  expect(await head(signed)).toBe(200)
  expect(await head({ ...signed, ...pdf })).toBe(415)
  expect(await head({ ...signed, ...huge })).toBe(413)
})

test("wrong bytes, other types and garbage are refused with a reason, and nothing is stored", async () => {
  const before = await alice.me()
  const picture = await photo("Refused")
  const refusals = [
    [await put(picture, "image/jpeg", { hash: sha256(noise(10)) }), [409]],
    [await put(Buffer.from("%PDF-1.7"), "application/pdf"), [415]],
    [await put(noise(5000), "image/jpeg"), [415, 422]],
    [await put(noise(5000), "video/mp4"), [415, 422]],
    [await put(noise(5000), "application/octet-stream"), [415, 422]],
    [await put(Buffer.alloc(0), "image/jpeg"), [415, 422]],
    [await put(picture.subarray(0, 400), "image/jpeg"), [415, 422]],
  ]
  for (const [response, statuses] of refusals) {
    expect(statuses, await response.text()).toContain(response.status)
    expect(response.headers.get("X-Reason")).toMatch(/\w+ \w+ \w+/)
  }
  await expect(alice.uploadMedia(noise(6e6), { type: "video/mp4" })).rejects.toMatchObject({ code: "too-large" })
  expect(await alice.me()).toEqual(before)
})

test("a picture is scaled down to MAX_PICTURE_SIDE", async () => {
  const wide = await sharp({ create: { width: 1000, height: 100, channels: 3, background: "teal" } })
    .jpeg()
    .toBuffer()
  const { url } = await (await put(wide, "image/jpeg")).json()
  expect(await sharp(await bytesAt(url)).metadata()).toMatchObject({ width: 500, height: 50 })
})
