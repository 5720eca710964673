import { open } from "node:fs/promises"
import sharp, { type Sharp, type SharpOptions } from "sharp"
import { messageOf } from "../../protocol/refusal.ts"
import { SNIFF_LENGTH, sniffType } from "../../protocol/sniff.ts"
import { BadInput, type Task } from "../task.ts"
import { decodeHeic } from "./heic.ts"
import { overPixels } from "./pixel-cap.ts"

export type PictureTask = Pick<Task, "input" | "limits" | "signal">

/** What sharp is given. It would draw SVG too, and with it whatever that names. */
const READABLE = /^image\/(jpeg|a?png|gif|webp|avif|tiff|hei[cf])$/
const LONGEST_TIMEOUT = 3600

// Its cache would keep files open after their folder is gone.
sharp.cache(false)

export interface Picture {
  type: string
  /** As displayed. */
  width: number
  height: number
  frames: number
  hasAlpha: boolean
  /** The first frame, upright, or all frames. */
  read(options?: { animated: boolean }): Sharp
}

export async function typeOfFile(path: string): Promise<string | undefined> {
  await using file = await open(path)
  const { buffer, bytesRead } = await file.read(Buffer.alloc(SNIFF_LENGTH), 0, SNIFF_LENGTH, 0)
  if (buffer.toString("latin1", 4, 12) === "ftypavis") return "image/avif-sequence"
  return sniffType(buffer.subarray(0, bytesRead))
}

/** libvips does not tell a damaged file from other failures, and with the output in memory there are few others. */
export async function decoding<T>({ input, limits }: PictureTask, step: Promise<T>): Promise<T> {
  try {
    return await step
  } catch (error) {
    const [reason = ""] = messageOf(error).replaceAll(input, "the file").split("\n")
    if (/out of memory|failed to allocate|no space/i.test(reason)) throw error
    if (reason.startsWith("timeout"))
      throw new BadInput("too-large", `The picture takes over ${limits.time} s to process`)
    throw new BadInput("corrupt", `The picture is damaged (${reason})`)
  }
}

export async function openPicture(task: PictureTask): Promise<Picture> {
  const { input, limits, signal } = task
  const type = await typeOfFile(input)
  if (type?.endsWith("-sequence")) {
    throw new BadInput("unsupported", "An animated AVIF or HEIC cannot be processed; /upload keeps the file as it is")
  }
  if (!type || !READABLE.test(type)) {
    const found = type ? `This file is ${type}` : "This file's content is of no known kind"
    throw new BadInput("unsupported", `${found}; pictures can be JPEG, PNG, GIF, WebP, AVIF, HEIC or TIFF`)
  }
  // Cameras write JPEGs that draw warnings. The pixel cap is checked here, where it can be named.
  const options: SharpOptions = { failOn: "error", limitInputPixels: false }
  const source = type.startsWith("image/hei") ? await decodeHeic(input, limits.pixels, signal) : input
  const { autoOrient, hasAlpha, pages = 1, format } = await decoding(task, sharp(source, options).metadata())
  if (autoOrient.width * autoOrient.height > limits.pixels) throw overPixels(autoOrient, limits.pixels)
  const seconds = Math.min(Math.ceil(limits.time), LONGEST_TIMEOUT)
  return {
    type,
    ...autoOrient,
    hasAlpha,
    frames: format === "gif" || format === "webp" ? pages : 1,
    read: ({ animated } = { animated: false }) =>
      sharp(source, { ...options, animated, autoOrient: !animated }).timeout({ seconds }),
  }
}
