import { execFile } from "node:child_process"
import { createHash, randomUUID } from "node:crypto"
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { promisify } from "node:util"
import { beforeAll, expect } from "vitest"
import { hashesIn, Media } from "../../protocol/media.ts"
import type { Task } from "../../transcoder/task.ts"
import { processRecording } from "../../transcoder/video/process.ts"
import { type ClipOptions, ffmpeg, makeClip } from "../support/clips.ts"

export const root = join(tmpdir(), `seedhead-recordings-${randomUUID()}`)

/** Makes the folder that these helpers write to, for as long as the calling file's tests run. */
export function useRecordings() {
  beforeAll(async () => {
    await mkdir(root)
    return () => rm(root, { recursive: true, force: true })
  })
}

export const LIMITS = { pixels: 4_000_000, duration: 60, time: 60, disk: 1e9 }
const LADDER = [
  { side: 180, kbps: 2000 },
  { side: 90, kbps: 200 },
]

export const fresh = (extension: string) => join(root, `${randomUUID()}.${extension}`)
export const clip = (options: ClipOptions = {}, extension = "mp4") =>
  makeClip(fresh(extension), { seconds: 1, ...options })
export const blob = (sha256?: string) => join(root, `${sha256}`)
export const textOf = (sha256?: string) => readFile(blob(sha256), "utf8")
export const rungsOf = (media: Media) => (media.renditions ?? []).map(({ sha256 }) => blob(sha256))

/** Runs ffmpeg with arguments split at spaces; each `%` stands for the next of `paths`. */
export async function made(extension: string, args: string, ...paths: string[]) {
  const path = fresh(extension)
  await ffmpeg(...args.split(" ").map((arg) => (arg === "%" ? `${paths.shift()}` : arg)), path)
  return path
}

export async function saved(extension: string, content: string | Uint8Array) {
  const path = fresh(extension)
  await writeFile(path, content)
  return path
}

export async function workOn(input: string) {
  return {
    input,
    folder: await mkdtemp(join(root, "work's [1] ")),
    limits: LIMITS,
    signal: new AbortController().signal,
  }
}

/** Also checks that no playlist or result names anything before it is stored. */
export async function transcode(input: string, overrides: Partial<Task> = {}) {
  const stored = new Set<string>()
  const early: Media[] = []
  const fractions: number[] = []
  const whole = (media: Media) => {
    expect([...stored]).toEqual(expect.arrayContaining(hashesIn(media)))
    return Media.parse(media)
  }
  const media = await processRecording({
    ...(await workOn(input)),
    ladder: LADDER,
    progress: (fraction) => fractions.push(fraction),
    publish: async (media) => void early.push(whole(media)),
    async store(output, type) {
      const bytes = "path" in output ? await readFile(output.path) : Buffer.from(output.bytes)
      if (type.includes("mpegurl")) for (const [hash] of `${bytes}`.matchAll(/\w{64}/g)) expect(stored).toContain(hash)
      const sha256 = createHash("sha256").update(bytes).digest("hex")
      await writeFile(blob(sha256), bytes, { flag: "wx" }).catch((error) => expect(error.code).toBe("EEXIST"))
      stored.add(sha256)
      return { sha256, size: bytes.length }
    },
    ...overrides,
  })
  return { media: whole(media), early, fractions }
}

export async function inspect(path = "") {
  const args = ["-v", "error", "-show_streams", "-show_format", "-show_packets", "-of", "json", path]
  const { streams, format, packets } = JSON.parse(
    (await promisify(execFile)("ffprobe", args, { maxBuffer: 1e8 })).stdout,
  )
  const first = (type: string) => streams.find((stream: Record<string, string>) => stream.codec_type === type)
  const frames: Record<string, string>[] = packets.filter(
    (packet: Record<string, string>) => packet.codec_type === "video",
  )
  const keyframes = frames.filter(({ flags }) => flags?.includes("K")).map(({ pts_time }) => Number(pts_time))
  return { streams, format, video: first("video"), audio: first("audio"), frames, keyframes }
}

/** RGB at the middle of the first frame's top and bottom halves. */
export async function halves(path: string, ...before: string[]) {
  const filter = "format=rgb24,scale=1:2:flags=neighbor"
  const rgb = await ffmpeg(...before, "-i", path, "-vf", filter, "-frames:v", "1", "-f", "rawvideo", "-")
  return { top: [...rgb.subarray(0, 3)], bottom: [...rgb.subarray(3, 6)] }
}

export function distance(a: number[], b: number[]) {
  return Math.max(...b.map((value, index) => Math.abs(value - (a[index] ?? Number.NaN))))
}

/** Stored red on the left and blue on the right, to be shown red on top; and tagged with a place. */
export async function phoneClip() {
  const picture = "color=red:s=320x180:d=1,drawbox=x=160:w=160:c=blue:t=fill"
  const tags = "-metadata location=+48.8584+002.2945/ -metadata title=Holiday -timecode 01:00:00:00"
  const bytes = await readFile(
    await made("mov", `-f lavfi -i ${picture} -f lavfi -i sine=d=1 -preset ultrafast ${tags}`),
  )
  // The option that writes a display matrix differs between ffmpeg's versions.
  const matrix = bytes.indexOf("tkhd") + 44
  for (const [index, value] of [0, 0x10000, 0, -0x10000, 0].entries()) bytes.writeInt32BE(value, matrix + 4 * index)
  return saved("mov", bytes)
}

/** Sound tracks whose first is labelled as an iPhone's spatial audio, which ffmpeg cannot decode. */
export async function withApac(otherTracks: string) {
  const args = `-i % -map 0:v -map 0:a ${otherTracks}-c:v copy -c:a:0 pcm_s16le -timecode 01:00:00:00`
  const bytes = await readFile(await made("mov", args, await clip()))
  const entry = bytes.lastIndexOf("sowt")
  bytes.write("apac", entry)
  // With a sample size, the demuxer would take it for PCM.
  bytes.writeUInt16BE(0, entry + 22)
  return saved("mov", bytes)
}
