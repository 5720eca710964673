import { readFile } from "node:fs/promises"
import type { Sharp } from "sharp"
import type { Cleaned } from "../../protocol/transcode.ts"
import { BadInput } from "../task.ts"
import { blurhashOf } from "./blurhash.ts"
import { decoding, openPicture, type Picture, type PictureTask } from "./open.ts"
import { isAnimated, withoutMetadata } from "./png.ts"
import { thumbnailOf } from "./process.ts"

/** All the frames of an animation together may have this many times the pixels of one picture. */
const ANIMATION_ALLOWANCE = 5

const ENCODERS: Record<string, (image: Sharp) => Sharp> = {
  "image/jpeg": (image) => image.jpeg({ quality: 85, progressive: true }),
  "image/png": (image) => image.png({ adaptiveFiltering: true }),
  "image/webp": (image) => image.webp({ quality: 85 }),
  "image/gif": (image) => image.gif({ effort: 4 }),
}

interface CleanPicture extends Pick<Cleaned, "type" | "media"> {
  bytes: Buffer
}

/** sharp converts to sRGB and writes no metadata unless asked to. */
async function redrawn(task: PictureTask, picture: Picture, maxSide: number): Promise<CleanPicture> {
  const { width, height, frames, hasAlpha } = picture
  const cap = ANIMATION_ALLOWANCE * task.limits.pixels
  if (width * height * frames > cap) {
    const limit = `${ANIMATION_ALLOWANCE} times MAX_MEDIA_PIXELS`
    throw new BadInput("too-large", `The animation's ${frames} frames of ${width}×${height} are over ${limit}`)
  }
  // A format that every client shows is kept.
  const type = picture.type in ENCODERS ? picture.type : hasAlpha ? "image/png" : "image/jpeg"
  const image = picture.read({ animated: frames > 1 })
  ENCODERS[type]?.(image.resize(maxSide, maxSide, { fit: "inside", withoutEnlargement: true }))
  const { data, info } = await decoding(task, image.toBuffer({ resolveWithObject: true }))
  return { bytes: data, type, media: { width: info.width, height: info.pageHeight ?? info.height } }
}

/** sharp reads only the first frame of an animated PNG. */
async function cleaned(task: PictureTask, picture: Picture, maxSide: number): Promise<CleanPicture> {
  const { type, width, height } = picture
  const png = type.endsWith("png") && (await readFile(task.input))
  if (!png || !isAnimated(png)) return redrawn(task, picture, maxSide)
  return { bytes: withoutMetadata(png), type: "image/apng", media: { width, height } }
}

export async function cleanPicture(task: PictureTask, maxSide: number): Promise<CleanPicture> {
  const picture = await openPicture(task)
  const [result, blurhash] = await Promise.all([
    cleaned(task, picture, maxSide),
    decoding(task, thumbnailOf(picture)).then(blurhashOf),
  ])
  return { ...result, media: { ...result.media, blurhash } }
}
