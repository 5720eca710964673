import { fileTypeFromBuffer } from "file-type"
import { declaredType, HLS_PLAYLIST } from "./media-type.ts"

/** As many leading bytes as `sniffType` can use. */
export const SNIFF_LENGTH = 4100

const TEXT_SIGNATURES: [RegExp, string][] = [
  [/^#EXTM3U/, HLS_PLAYLIST],
  [/^WEBVTT/, "text/vtt"],
  [/^\s*(<\?xml[^>]*>\s*)?(<!DOCTYPE svg[^>]*>\s*)?<svg[\s>]/, "image/svg+xml"],
]

/** Formats known by two bytes or so, which ciphertext would match by chance. */
const WEAK_SIGNATURES = new Set(["bmp", "exe", "Z", "arj", "dmg", "ac3", "cpio", "ps", "ico", "cur"])

/** The type that a file's first bytes give away, if any. */
export async function sniffType(head: Uint8Array): Promise<string | undefined> {
  const text = new TextDecoder().decode(head.subarray(0, 512))
  const textual = TEXT_SIGNATURES.find(([signature]) => signature.test(text))
  if (textual) return textual[1]
  // A parser that trips over a cut-off or hostile file has only failed to recognise it.
  const found = await fileTypeFromBuffer(head).catch(() => undefined)
  return found && !WEAK_SIGNATURES.has(found.ext) ? declaredType(found.mime) : undefined
}
