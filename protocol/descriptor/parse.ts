import { encodingOf } from "../text-encoding.ts"
import { type Descriptor, damaged } from "./descriptor.ts"
import { parseDictForm } from "./dict-form.ts"
import { parseTextForm } from "./text-form.ts"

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
