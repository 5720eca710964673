import { type Descriptor, damaged } from "./descriptor.ts"
import { parseDictForm } from "./dict-form.ts"
import { parseTextForm } from "./text-form.ts"

/** The first character is ASCII, so UTF-16 shows by a zero byte even without a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le"
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be"
  return "utf-8"
}

export function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true, ignoreBOM: false }).decode(bytes)
  } catch {
    throw damaged("it is neither UTF-8 nor UTF-16 text; if it is in a legacy code page, save it as UTF-8")
  }
}

/** Reads the text form or a Python dict literal, in UTF-8 or UTF-16, with any line ends. */
export function parseDescriptor(input: Uint8Array | string): Descriptor {
  const text = typeof input === "string" ? input : decodeText(input)
  if (text.trim() === "") throw damaged("it is empty")
  return /^\s*\{/.test(text) ? parseDictForm(text) : parseTextForm(text)
}
