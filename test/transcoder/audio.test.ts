import { expect, test } from "vitest"
import { blob, distance, halves, inspect, made, rungsOf, transcode, useRecordings } from "./recordings.ts"

useRecordings()

test.concurrent.each(["mp3", "mp4"])("sound in %s plays as it is, and gets only a duration", async (extension) => {
  const { media } = await transcode(await made(extension, "-f lavfi -i sine=d=2"))
  expect(media).toEqual({ duration: expect.closeTo(2, 0) })
})

test.concurrent.each(["wav", "opus"])("5.1 sound in %s gets a stereo AAC rendition", async (extension) => {
  const { media } = await transcode(await made(extension, "-f lavfi -i sine=d=2 -ac 6 -metadata title=Secret"))
  expect(media.renditions).toMatchObject([{ name: "audio", type: "audio/mp4" }])
  const { streams, format } = await inspect(rungsOf(media)[0])
  expect(streams).toMatchObject([{ codec_name: "aac", profile: "LC", channels: 2 }])
  expect(Number(format.duration)).toBeCloseTo(2, 1)
  expect(JSON.stringify([format, streams])).not.toContain("Secret")
})

test.concurrent("a cover becomes the thumbnail, not a video", async () => {
  const cover = await made("png", "-f lavfi -i color=0x2080c0:s=64x64 -frames:v 1")
  const { media } = await transcode(await made("mp3", "-f lavfi -i sine=d=1 -i % -map 0 -map 1 -c:v copy", cover))
  expect(Object.keys(media).sort()).toEqual(["blurhash", "duration", "thumb"])
  expect(distance((await halves(blob(media.thumb))).top, [0x20, 0x80, 0xc0])).toBeLessThan(8)
})
