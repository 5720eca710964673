import { readFile } from "node:fs/promises"
import { expect, test } from "vitest"
import { cleanRecording } from "../../transcoder/video/clean.ts"
import { distance, halves, inspect, made, phoneClip, useRecordings, withApac, workOn } from "./recordings.ts"

useRecordings()

test.concurrent("a phone's video comes back upright, index first, with no place or data track", async () => {
  const { path, type, media } = await cleanRecording(await workOn(await phoneClip()))
  expect({ type, ...media }).toMatchObject({ type: "video/mp4", width: 180, height: 320 })
  const text = await readFile(path, "latin1")
  expect(text).not.toMatch(/48\.8584|loci|Holiday|tmcd/)
  expect(text).toMatch(/moov.*mdat/s)
  const { top, bottom } = await halves(path)
  expect(distance([...top, ...bottom], [255, 0, 0, 0, 0, 255])).toBeLessThan(10)
})

test.concurrent.each([
  ["webm", "-f lavfi -i color=s=32x32:d=1 ", "video/webm"],
  ["avi", "-f lavfi -i color=s=32x32:d=1 -c:v mjpeg ", "video/x-matroska"],
  ["mp3", "", "audio/mpeg"],
  ["m4a", "", "audio/mp4"],
  ["opus", "", "audio/ogg"],
  ["flac", "", "audio/flac"],
])("%s keeps its codecs and loses its tags", async (extension, picture, expected) => {
  const input = await made(extension, `-f lavfi -i sine=d=1 ${picture}-metadata title=Secret`)
  const { path, type } = await cleanRecording(await workOn(input))
  const codecs = async (file: string) =>
    (await inspect(file)).streams.map((each: { codec_name: string }) => each.codec_name)
  expect([type, await codecs(path)]).toEqual([expected, await codecs(input)])
  expect([(await readFile(input)).includes("Secret"), (await readFile(path)).includes("Secret")]).toEqual([true, false])
})

test.concurrent("a video whose only sound would be lost is refused", async () => {
  await expect(cleanRecording(await workOn(await withApac("")))).rejects.toThrow("sound's codec is not supported")
})
