import { readFile } from "node:fs/promises"
import { basename } from "node:path"
import { expect, test } from "vitest"
import { BadInput } from "../../transcoder/task.ts"
import { clip, LIMITS, made, root, saved, transcode, useRecordings } from "./recordings.ts"

useRecordings()

async function refusalOf(input: string, limits = {}) {
  const error = await transcode(input, { limits: { ...LIMITS, ...limits } }).catch((error) => error)
  expect(error).toBeInstanceOf(BadInput)
  expect(error.message).not.toContain(root)
  return `${error.kind}: ${error.message}`
}

test.concurrent.each([
  ["m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nNAME\n#EXT-X-ENDLIST\n"],
  ["mp4", "ffconcat version 1.0\nfile NAME\n"],
])("a list of other files, named .%s, is not followed", async (extension, list) => {
  const input = await saved(extension, list.replace("NAME", basename(await clip({}, "ts"))))
  expect(await refusalOf(input)).toMatch(/^unsupported: .*format/)
})

test.concurrent("a damaged file is refused with the cause", async () => {
  const whole = await readFile(await clip({ seconds: 4, audio: false, args: ["-movflags", "+faststart"] }))
  expect(await refusalOf(await saved("mp4", whole.subarray(0, 40)))).toMatch(/^corrupt: The file is damaged/)
  expect(await refusalOf(await saved("mp4", whole.subarray(0, whole.length / 3)))).toMatch(/^corrupt: .*cut short/)
  expect(await refusalOf(await saved("mp4", whole.fill(7, whole.indexOf("mdat") + 4)))).toMatch(/^corrupt: /)
})

test.concurrent("the duration cap holds when the header is silent", async () => {
  const input = await clip({ seconds: 3, args: ["-live", "1"] }, "mkv")
  expect(await refusalOf(input, { duration: 2 })).toMatch(/^too-large: .*cap of 2 s/)
})

test.concurrent("the pixel cap holds from the start, and when frames grow midway", async () => {
  const large = await clip({ size: "640x480", audio: false, rate: 5 }, "ts")
  expect(await refusalOf(large, { pixels: 300_000 })).toMatch(/^too-large: .*300,000 pixels/)
  const small = await made("ts", "-f lavfi -i color=s=64x64:d=12:r=5 -c:v libx264")
  const growing = await saved("ts", Buffer.concat([await readFile(small), await readFile(large)]))
  expect(await refusalOf(growing, { pixels: 10_000 })).toMatch(/^too-large: .*10,000 pixels/)
})

test.concurrent("an abort midway ends the work with its own reason", async () => {
  const stop = new AbortController()
  const reason = new Error("cancelled")
  await expect(transcode(await clip(), { signal: stop.signal, progress: () => stop.abort(reason) })).rejects.toBe(
    reason,
  )
})
