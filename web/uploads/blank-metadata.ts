import { MiB } from "../../protocol/quantities.ts"

const MAX_BOXES = 100_000
const MAX_BLANKED = 64 * MiB
const FIRST_BOXES = ["ftyp", "moov", "mdat", "wide", "free"]

/** Where phones and cameras note a place: QuickTime user data and keys, XMP, and Samsung's trailer. */
const METADATA: Record<string, string[]> = {
  "": ["udta", "meta", "uuid", "sefd"],
  moov: ["udta", "meta", "uuid", "gps "],
  trak: ["udta", "meta"],
}
const CONTAINERS = ["moov", "trak", "mdia", "minf", "stbl"]

/** Pictures, sound and time codes. A drone writes its route as subtitles. */
const HARMLESS_HANDLERS = ["vide", "soun", "tmcd", "auxv"]

class CannotClean extends Error {}

/**
 * An MP4 or QuickTime file with its metadata boxes turned into free space. No offset moves and nothing is copied, so it
 * suits any size. Nothing comes back for another format, or where a track may hold a route, as a drone's or GoPro's does.
 */
export async function blankMetadata(file: Blob): Promise<Blob | undefined> {
  const parts: BlobPart[] = []
  let [kept, boxes, handler] = [0, 0, ""]
  const read = async (start: number, end: number): Promise<string> =>
    Array.from(new Uint8Array(await file.slice(start, end).arrayBuffer()), (byte) => String.fromCharCode(byte)).join("")

  async function walk(parent: string, start: number, end: number): Promise<void> {
    // QuickTime may end a list of boxes with four zero bytes.
    for (let at = start; end - at >= 8; ) {
      const head = new DataView(await file.slice(at, at + 16).arrayBuffer())
      const type = String.fromCharCode(...new Uint8Array(head.buffer, 4, 4))
      const header = head.getUint32(0) === 1 && head.byteLength === 16 ? 16 : 8
      const size = header === 16 ? Number(head.getBigUint64(8)) : head.getUint32(0) || end - at
      const [body, next] = [at + header, at + size]
      if (size < header || next > end || ++boxes > MAX_BOXES || (at === 0 && !FIRST_BOXES.includes(type)))
        throw new CannotClean()
      // Free space often holds an earlier copy of the metadata.
      if (METADATA[parent]?.includes(type) || type === "free" || type === "skip") {
        if (size > MAX_BLANKED) throw new CannotClean()
        parts.push(file.slice(kept, at + 4), "free", file.slice(at + 8, body), new Uint8Array(next - body))
        kept = next
      } else if (CONTAINERS.includes(type)) await walk(type, body, next)
      else if (type === "hdlr" && parent === "mdia") handler = await read(body + 8, body + 12)
      else if (type === "stsd" && !isHarmless(handler, await read(body, Math.min(next, body + 65_536))))
        throw new CannotClean()
      at = next
    }
  }

  try {
    await walk("", 0, file.size)
  } catch (error) {
    if (error instanceof CannotClean) return undefined
    throw error
  }
  return handler ? new Blob([...parts, file.slice(kept)], { type: file.type }) : undefined
}

/** Every iPhone video has timed metadata, whose description names the keys that it holds. */
function isHarmless(handler: string, description: string): boolean {
  if (handler === "meta") return description.slice(12, 16) === "mebx" && !description.includes("location")
  return HARMLESS_HANDLERS.includes(handler)
}
