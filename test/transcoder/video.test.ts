import { readFile } from "node:fs/promises"
import { describe, expect, test } from "vitest"
import { ratio } from "../../transcoder/ffmpeg/probe.ts"
import { ffmpeg } from "../support/clips.ts"
import {
  blob,
  clip,
  distance,
  halves,
  inspect,
  made,
  phoneClip,
  rungsOf,
  saved,
  textOf,
  transcode,
  useRecordings,
  withApac,
} from "./recordings.ts"

useRecordings()

const sizesOf = (paths: string[]) =>
  Promise.all(
    paths.map((path) =>
      inspect(path).then(({ video }) => `${video.width}x${video.height} ${video.sample_aspect_ratio}`),
    ),
  )

describe.concurrent("the ladder", () => {
  test.each([0, 3])("a fit source with %i B-frames is published first, and sets every rung's keyframes", async (bf) => {
    const input = await clip({ seconds: 4, args: ["-g", "99", "-bf", `${bf}`, "-force_key_frames", "1.25,2.875"] })
    const { media, early } = await transcode(input)
    expect(early.map(({ renditions }) => renditions)).toEqual([media.renditions?.slice(0, 1)])
    const [top, low] = await Promise.all(rungsOf(media).map(inspect))
    expect(top?.keyframes).toHaveLength(3)
    expect(low?.keyframes).toEqual(top?.keyframes.map((time) => expect.closeTo(time, 3)))
    const digest = (path = "") => ffmpeg("-i", path, "-map", "v", "-c", "copy", "-f", "md5", "-")
    expect(await digest(rungsOf(media)[0])).toEqual(await digest(input))
  })

  test("a source over the cap is encoded, and its playlists describe the files exactly", async () => {
    const ladder = [180, 90].map((side) => ({ side, kbps: side }))
    const { media, early, fractions } = await transcode(await clip({ seconds: 5 }), { ladder })
    expect(early).toEqual([])
    expect(fractions.at(-1)).toBeGreaterThan(0.9)
    expect(media).toMatchObject({
      width: 320,
      height: 180,
      duration: expect.closeTo(5, 1),
      blurhash: expect.any(String),
    })
    expect(media.renditions).toHaveLength(2)
    for (const { sha256, playlist, width, height = 0, bitrate } of media.renditions ?? []) {
      const { video, keyframes, frames } = await inspect(blob(sha256))
      expect(keyframes.map((time) => time - video.start_time)).toEqual([0, 2, 4].map((time) => expect.closeTo(time, 3)))
      expect(frames.reduce((bits, { size }) => bits + 8 * Number(size), 0) / 5).toBeLessThan(1400 * height)
      const codecs = `avc1.6400${video.level.toString(16).padStart(2, "0")},mp4a.40.2`
      expect(await textOf(media.hls)).toContain(
        `=${bitrate},RESOLUTION=${width}x${height},FRAME-RATE=24.000,CODECS="${codecs}"`,
      )

      const file = await readFile(blob(sha256))
      const ranges = [...(await textOf(playlist)).matchAll(/(\d+)@(\d+)/g)]
      const [init, , , last] = ranges.map(([, size, at]) => file.subarray(Number(at), Number(at) + Number(size)))
      expect(ranges).toHaveLength(4)
      const alone = await inspect(await saved("mp4", Buffer.concat([init ?? file, last ?? file])))
      expect([alone.frames.length, alone.keyframes]).toEqual([24, keyframes.slice(2)])
    }
  })

  test.each([
    ["1164x767", "1/1", [1164, 767], [720, 480], ["1092x720", "728x480"]],
    ["1080x1920", "1/1", [1080, 1920], [1440, 1080, 480], ["1080x1920", "480x854"]],
    ["240x180", "4/3", [320, 180], [180, 90], ["320x180", "160x90"]],
    ["101x75", "1/1", [101, 75], [180, 90], ["100x74"]],
  ])(
    "%s with pixels of %s keeps its shape in even, square pixels",
    async (size, sar, [width = 0, height = 1], sides, sizes) => {
      const input = await made(
        "mkv",
        `-f lavfi -i testsrc=s=${size}:r=4:d=0.5,setsar=${sar} -c:v libx264 -preset ultrafast`,
      )
      const { media } = await transcode(input, { ladder: sides.map((side) => ({ side, kbps: 1000 })) })
      expect(media).toMatchObject({ width, height })
      expect(await sizesOf(rungsOf(media))).toEqual(sizes.map((each) => `${each} 1:1`))
      const { video: poster } = await inspect(blob(media.thumb))
      expect(poster.width / poster.height).toBeCloseTo(width / height, 1)
      expect(await textOf(media.hls)).toMatch(/CODECS="avc1\.\w{6}"/)
    },
  )

  test("a phone's video is upright and holds no location on any rung or the poster", async () => {
    const input = await phoneClip()
    expect((await readFile(input)).includes("48.8584")).toBe(true)
    const { media } = await transcode(input)
    expect(media).toMatchObject({ width: 180, height: 320 })
    expect(await sizesOf(rungsOf(media))).toEqual(["180x320 1:1", "90x160 1:1"])
    for (const path of [...rungsOf(media), blob(media.thumb)]) {
      const { top, bottom } = await halves(path, "-noautorotate")
      expect(distance([...top, ...bottom], [255, 0, 0, 0, 0, 255])).toBeLessThan(10)
      expect(await readFile(path, "latin1")).not.toMatch(/48\.8584|loci|Holiday/)
    }
    expect((await inspect(rungsOf(media)[0])).video.side_data_list).toBeUndefined()
  })

  test.each(["smpte2084", "arib-std-b67"])(
    "10-bit HEVC in %s is tone-mapped to BT.709, the poster too",
    async (transfer) => {
      const toHdr = `format=gbrp,zscale=tin=bt709:pin=bt709:t=${transfer}:p=bt2020:m=bt2020nc:r=tv:npl=203,format=yuv420p10le`
      const tags = `-color_trc ${transfer} -color_primaries bt2020 -colorspace bt2020nc`
      const input = await made(
        "mp4",
        `-f lavfi -i color=0x903020:s=320x180:d=0.2 -vf ${toHdr} -c:v libx265 -preset ultrafast ${tags}`,
      )
      expect(distance((await halves(input)).top, [0x90, 0x30, 0x20])).toBeGreaterThan(15)
      const { media } = await transcode(input)
      for (const path of [...rungsOf(media), blob(media.thumb)]) {
        expect(distance((await halves(path)).top, [0x90, 0x30, 0x20])).toBeLessThan(8)
      }
      const bt709 = { color_space: "bt709", color_transfer: "bt709", color_primaries: "bt709" }
      expect((await inspect(rungsOf(media)[1])).video).toMatchObject({
        codec_name: "h264",
        pix_fmt: "yuv420p",
        ...bt709,
      })
    },
  )

  test.each([
    ["2.1", () => clip({ args: ["-ac", "3", "-channel_layout", "2.1", "-c:a", "ac3"] })],
    ["5.1", () => clip({ args: ["-ac", "6"] })],
    ["an undecodable track and a data track", () => withApac("-map 0:a -c:a:1 aac ")],
    ["MPEG-TS", () => clip({}, "ts")],
  ])("%s gives one track of stereo AAC-LC", async (_, input) => {
    const { media } = await transcode(await input())
    const sound = { codec_name: "aac", profile: "LC", channels: 2 }
    for (const path of rungsOf(media))
      expect((await inspect(path)).streams).toMatchObject([{ codec_name: "h264" }, sound])
  })

  test.each([
    ["a claimed 1000 frames a second", "null"],
    ["a variable rate and no stated duration", "select='lt(mod(n*n,997),5)+eq(n,2500)+eq(n,2999)'"],
  ])("%s gets a steady rate, keyframes by time, and sound in step", async (_, drop) => {
    const flash = `color=black:s=32x32:r=1000:d=3,negate=enable='gte(t,2.5)',${drop}`
    const beep = "sine=d=3,volume=0:enable='lt(t,2.5)',aselect='not(between(t,1,1.5))'"
    // 4:4:4, as screen recorders write it, cannot be remuxed. A source that can keeps its own timing.
    const input = await made(
      "mkv",
      `-f lavfi -i ${flash} -f lavfi -i ${beep} -fps_mode passthrough -pix_fmt yuv444p -preset ultrafast -c:a pcm_s16le -live 1`,
    )
    const [rung = ""] = rungsOf((await transcode(input)).media)
    const { video, keyframes, frames } = await inspect(rung)
    const rate = ratio(video.r_frame_rate)
    expect(rate).toBeLessThanOrEqual(60)
    expect(Math.abs(frames.length - 3 * rate)).toBeLessThan(2)
    expect(keyframes.map((time) => time - video.start_time)).toEqual([0, expect.closeTo(2, 1)])
    const light = await ffmpeg(
      "-i",
      rung,
      "-vf",
      "scale=1:1,format=gray",
      "-fps_mode",
      "passthrough",
      "-f",
      "rawvideo",
      "-",
    )
    const sound = await ffmpeg("-i", rung, "-ac", "1", "-ar", "8000", "-f", "u8", "-")
    expect(light.findIndex((level) => level > 128) / rate).toBeCloseTo(2.5, 1)
    expect(Math.abs(sound.findIndex((level) => level > 134) / 8000 - 2.52)).toBeLessThan(0.05)
  })

  test("a still picture lasts as long as its sound", async () => {
    const { media } = await transcode(await made("mp4", "-f lavfi -i color=s=64x64:r=1:d=1 -f lavfi -i sine=d=5"))
    expect((await inspect(rungsOf(media)[0])).keyframes).toHaveLength(3)
  })

  test("an MP4 with its index at the end works, and gives the same blobs twice", async () => {
    const input = await clip({ size: "160x90", args: ["-b:v", "100k"] })
    const bytes = await readFile(input)
    expect(bytes.indexOf("moov")).toBeGreaterThan(bytes.indexOf("mdat"))
    expect((await transcode(input)).media).toEqual((await transcode(input)).media)
  })

  test("text tracks become WebVTT, and a title stays text", async () => {
    const cues = await saved("srt", "1\r\n00:00:00,200 --> 00:00:00,800\r\nGrüß dich\r\n")
    const args = '-i % -i % -map 0 -map 1 -map 1 -c copy -metadata:s:s:0 language=ger -metadata:s:s title=a",URI="x\n#b'
    const { media } = await transcode(await made("mkv", args, await clip(), cues))
    expect(media.subtitles?.map(({ language }) => language)).toEqual(["de", undefined])
    expect(await textOf(media.subtitles?.[0]?.sha256)).toMatch(/^WEBVTT\n\n00:00\.2\d\d --> 00:00\.8\d\d\nGrüß dich/)
    const names = [...(await textOf(media.hls)).matchAll(/NAME="(.*?)"/g)].map(([, name]) => name)
    expect(names).toEqual(["a',URI='x #b", "a',URI='x #b 2"])
  })
})
