import { crc32, deflateSync } from "node:zlib"
import { BadInput } from "../task.ts"

const SIGNATURE_LENGTH = 8
/** A chunk's length, name and checksum. */
const FRAMING = 12
const AFTER_HEADER = SIGNATURE_LENGTH + FRAMING + 13

/** The chunks that decide what is drawn. */
const DRAWN = new Set("IHDR PLTE tRNS gAMA cHRM sRGB iCCP cICP sBIT acTL fcTL IDAT fdAT IEND".split(" "))

function* chunksOf(png: Buffer): Generator<{ name: string; bytes: Buffer }> {
  for (let start = SIGNATURE_LENGTH; start + FRAMING <= png.length; ) {
    const end = start + FRAMING + png.readUInt32BE(start)
    const name = png.toString("latin1", start + 4, start + 8)
    yield { name, bytes: png.subarray(start, end) }
    if (name === "IEND") return
    start = end
  }
  throw new BadInput("corrupt", "The picture is damaged (it breaks off)")
}

export function withoutMetadata(png: Buffer): Buffer {
  const kept = [...chunksOf(png)].filter(({ name }) => DRAWN.has(name)).map(({ bytes }) => bytes)
  return Buffer.concat([png.subarray(0, SIGNATURE_LENGTH), ...kept])
}

export function isAnimated(png: Buffer): boolean {
  return chunksOf(png).find(({ name }) => name === "acTL" || name === "IDAT")?.name === "acTL"
}

/** Says which colours the pixels already are. sharp can only convert to a profile. */
export function withProfile(png: Buffer, profile: Uint8Array): Buffer {
  const content = Buffer.concat([Buffer.from("iCCPicc\0\0"), deflateSync(profile)])
  const chunk = Buffer.concat([Buffer.alloc(4), content, Buffer.alloc(4)])
  chunk.writeUInt32BE(content.length - 4)
  chunk.writeUInt32BE(crc32(content), chunk.length - 4)
  return Buffer.concat([png.subarray(0, AFTER_HEADER), chunk, png.subarray(AFTER_HEADER)])
}
