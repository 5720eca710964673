import { encodingOf } from "../protocol/text-encoding.ts"
import { SeedheadError } from "./errors.ts"

export type Bytes = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

const COMPRESSED = { gzip: [0x1f, 0x8b], zstd: [0x28, 0xb5], xz: [0xfd, 0x37] }

function decoderFor(head: Uint8Array): InstanceType<typeof TextDecoder> {
  for (const [format, magic] of Object.entries(COMPRESSED)) {
    if (magic.every((byte, index) => head[index] === byte)) {
      throw new SeedheadError("malformed", `This is compressed; pipe it through \`${format} -dc\``)
    }
  }
  return new TextDecoder(encodingOf(head))
}

async function* textOf(bytes: Bytes): AsyncGenerator<string> {
  let head = new Uint8Array()
  let decoder: InstanceType<typeof TextDecoder> | undefined
  for await (const piece of bytes) {
    if (decoder) yield decoder.decode(piece, { stream: true })
    else {
      head = Uint8Array.from([...head, ...piece])
      if (head.length < 2) continue
      decoder = decoderFor(head)
      yield decoder.decode(head, { stream: true })
    }
  }
  yield decoder ? decoder.decode() : new TextDecoder().decode(head)
}

/**
 * The lines of UTF-8 or UTF-16 text, with any line ends. One longer than `maxLength` is cut to a character more, so
 * that a file with no line ends is never in memory whole.
 */
export async function* linesOf(bytes: Bytes, maxLength: number): AsyncGenerator<string> {
  let line = ""
  let afterReturn = false
  for await (const text of textOf(bytes)) {
    if (text === "") continue
    const parts = text.slice(afterReturn && text[0] === "\n" ? 1 : 0).split(/\r\n?|\n/)
    afterReturn = text.endsWith("\r")
    for (const [index, part] of parts.entries()) {
      if (index > 0) {
        yield line
        line = ""
      }
      line += part.slice(0, maxLength + 1 - line.length)
    }
  }
  if (line !== "") yield line
}
