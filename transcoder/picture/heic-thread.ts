import { readFileSync } from "node:fs"
import { createRequire } from "node:module"
import { parentPort, workerData } from "node:worker_threads"
import type { heif_image_handle, MainModule } from "libheif-js/libheif-wasm/libheif.js"

export interface HeicRequest {
  path: string
  maxPixels: number
}

interface Decoded {
  pixels: Uint8Array
  channels: 3 | 4
  /** An ICC profile, or the name of one. */
  profile: Uint8Array | "p3" | undefined
}

/** A picture over the cap is measured and not decoded. */
export type HeicReply = { fault: string } | { width: number; height: number; decoded?: Decoded }

/** ITU-T H.273. */
const DISPLAY_P3 = 12
const ERROR_SIZE = 12

const heif: MainModule = createRequire(import.meta.url)("libheif-js/wasm-bundle")

/** The package binds none of the colour functions, so they are called as C: a `heif_error` comes back through `error`. */
function profileOf(handle: heif_image_handle): Decoded["profile"] {
  const { ptr } = (handle as unknown as { $$: { ptr: number } }).$$
  const size = heif._heif_image_handle_get_raw_color_profile_size(ptr)
  const [error, out] = [heif._malloc(ERROR_SIZE), heif._malloc(size || 4)]
  const word = (address: number): number => heif.HEAPU32[address / 4]
  if (size > 0) {
    heif._heif_image_handle_get_raw_color_profile(error, ptr, out)
    return word(error) === 0 ? heif.HEAPU8.slice(out, out + size) : undefined
  }
  heif._heif_image_handle_get_nclx_color_profile(error, ptr, out)
  // The primaries follow a version byte, padded to a word.
  return word(error) === 0 && word(word(out) + 4) === DISPLAY_P3 ? "p3" : undefined
}

function decode({ path, maxPixels }: HeicRequest): HeicReply {
  const context = heif.heif_context_alloc()
  if (!context) throw new Error("The HEIC decoder is out of memory")
  const { code, message } = heif.heif_context_read_from_memory(context, readFileSync(path))
  if (code !== heif.heif_error_code.heif_error_Ok) return { fault: String(message) }
  const handle = heif.heif_js_context_get_primary_image_handle(context)
  if (handle.code) return { fault: handle.message }
  const size = { width: heif.heif_image_handle_get_width(handle), height: heif.heif_image_handle_get_height(handle) }
  if (size.width * size.height > maxPixels) return size

  const channels = heif.heif_image_handle_has_alpha_channel(handle) ? 4 : 3
  const chroma = heif.heif_chroma[channels === 4 ? "heif_chroma_interleaved_RGBA" : "heif_chroma_interleaved_RGB"]
  const image = heif.heif_js_decode_image2(handle, heif.heif_colorspace.heif_colorspace_RGB, chroma)
  if (image.code) return { fault: image.message }
  const [{ width, height, stride, data }] = image.channels
  const row = width * channels
  const pixels = new Uint8Array(row * height)
  for (let y = 0; y < height; y++) pixels.set(data.subarray(y * stride, y * stride + row), y * row)
  return { width, height, decoded: { pixels, channels, profile: profileOf(handle) } }
}

const reply = decode(workerData)
parentPort?.postMessage(reply, "decoded" in reply && reply.decoded ? [reply.decoded.pixels.buffer as ArrayBuffer] : [])
