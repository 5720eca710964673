import { encode } from "blurhash"
import sharp from "sharp"

/** A blurhash holds a dozen cosines, so more pixels would only take longer. */
const SIDE = 32

export async function blurhashOf(jpeg: Uint8Array): Promise<string> {
  const small = sharp(jpeg).resize(SIDE, SIDE, { fit: "inside" }).toColourspace("srgb").ensureAlpha()
  const { data, info } = await small.raw().toBuffer({ resolveWithObject: true })
  const [across, down] = info.width >= info.height ? [4, 3] : [3, 4]
  return encode(new Uint8ClampedArray(data), info.width, info.height, across, down)
}
