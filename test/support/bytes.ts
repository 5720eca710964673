import { createCipheriv, createHash, randomInt } from "node:crypto"

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex")

/** Incompressible bytes, the same for the same seed. */
export function noise(length, seed = randomInt(2 ** 40)) {
  const key = createHash("sha256").update(String(seed)).digest()
  return new Uint8Array(createCipheriv("aes-256-ctr", key, new Uint8Array(16)).update(new Uint8Array(length)))
}

/** Starts as a JPEG does, which is all that sniffing looks at. */
export function jpegLike(length = 2000) {
  const bytes = noise(length)
  bytes.set([0xff, 0xd8, 0xff, 0xe0, 0, 16, 0x4a, 0x46, 0x49, 0x46, 0])
  return bytes
}

export const utf8 = (text) => new TextEncoder().encode(text)

export const hashOfBody = async (response) => sha256(new Uint8Array(await response.arrayBuffer()))

/** A stream of unknown length; `then` decides how it ends. */
export function streamOf(bytes, then = (controller) => controller.close()) {
  let offset = 0
  return new ReadableStream({
    pull(controller) {
      if (offset >= bytes.length) return then(controller)
      controller.enqueue(bytes.slice(offset, offset + 100_000))
      offset += 100_000
    },
  })
}
