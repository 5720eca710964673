import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import * as fc from "fast-check"
import { afterAll, expect, test } from "vitest"
import { blankMetadata } from "../../web/uploads/blank-metadata.ts"
import { ffmpeg, makeClip } from "../support/clips.ts"

const folder = mkdtempSync(join(tmpdir(), "seedhead-blank-"))
afterAll(() => rmSync(folder, { recursive: true }))

const PLACE = "+48.8577+002.2950/"
const clip = (name, args = []) => makeClip(join(folder, name), { size: "64x48", seconds: 1, args })
const blank = async (path) => blankMetadata(new Blob([readFileSync(path)]))
const tagsOf = async (path) => String(await ffmpeg("-i", path, "-f", "ffmetadata", "-"))
const packetsOf = async (path) => String(await ffmpeg("-i", path, "-c", "copy", "-f", "framecrc", "-"))

test.each([
  ["user data.mp4", ["-metadata", `location=${PLACE}`]],
  [
    "keys.mov",
    ["-movflags", "+faststart+use_metadata_tags", "-metadata", `com.apple.quicktime.location.ISO6709=${PLACE}`],
  ],
])("%s loses its place and keeps every packet", async (name, args) => {
  const [source, cleaned] = [await clip(name, args), join(folder, `clean ${name}`)]
  writeFileSync(cleaned, await (await blank(source)).bytes())
  expect(await tagsOf(source)).toContain("48.8577")
  expect(await tagsOf(cleaned)).not.toContain("48.8577")
  expect(readFileSync(cleaned).includes("48.8577")).toBe(false)
  expect(await packetsOf(cleaned)).toBe(await packetsOf(source))
})

test("a track that may hold a route, or another format, is not vouched for", async () => {
  const [route, drone] = [join(folder, "route.srt"), join(folder, "drone.mp4")]
  writeFileSync(route, "1\n00:00:00,000 --> 00:00:01,000\nGPS 48.8577\n")
  await ffmpeg("-i", await clip("plain.mp4"), "-i", route, "-c", "copy", "-c:s", "mov_text", drone)
  expect([await blank(drone), await blank(await clip("other.mkv"))]).toEqual([undefined, undefined])
})

test("a damaged file comes back at its length or not at all", async () => {
  const whole = readFileSync(await clip("damaged.mp4", ["-movflags", "+faststart"]))
  const damage = fc.record({ at: fc.nat(1500), byte: fc.nat(255), cut: fc.nat(50) })
  const property = fc.asyncProperty(damage, async ({ at, byte, cut }) => {
    const bytes = Uint8Array.from(whole.subarray(0, whole.length - (cut % 10 === 0 ? cut : 0))).with(at, byte)
    expect([undefined, bytes.length]).toContain((await blankMetadata(new Blob([bytes])))?.size)
  })
  await fc.assert(property, { seed: 1, numRuns: 100 })
})
