import mime from "mime"

export const OCTET_STREAM = "application/octet-stream"
export const HLS_PLAYLIST = "application/vnd.apple.mpegurl"

/** What clients send when they know nothing; the form type is curl's default. */
const UNINFORMATIVE = new Set([
  OCTET_STREAM,
  "binary/octet-stream",
  "application/x-www-form-urlencoded",
  "application/unknown",
])

const ALIASES = new Map([
  ["image/jpg", "image/jpeg"],
  ["audio/mp3", "audio/mpeg"],
  ["audio/x-m4a", "audio/mp4"],
])

/** Where the first extension in the MIME database is missing, or not the one that Nostr clients recognise. */
const EXTENSIONS = new Map([
  ["application/x-mpegurl", "m3u8"],
  ["audio/mpegurl", "m3u8"],
  ["audio/x-mpegurl", "m3u8"],
  ["audio/aac", "aac"],
  ["audio/flac", "flac"],
  ["audio/mpeg", "mp3"],
  ["audio/ogg", "ogg"],
  ["audio/opus", "opus"],
  ["audio/x-wav", "wav"],
  ["video/matroska", "mkv"],
  ["video/quicktime", "mov"],
  ["video/vnd.avi", "avi"],
])

/** The type without its parameters. */
export function essenceOf(type: string): string {
  return (type.split(";", 1)[0] ?? "").trim().toLowerCase()
}

/** A `Content-Type` as it is stored, with no parameter but a text's charset; nothing when it tells nothing. */
export function declaredType(header: string | null | undefined): string | undefined {
  if (!header) return undefined
  const essence = essenceOf(header)
  if (!/^[a-z0-9][\w.+-]{0,62}\/[a-z0-9][\w.+-]{0,126}$/.test(essence) || UNINFORMATIVE.has(essence)) return undefined
  const charset = essence.startsWith("text/") && /;\s*charset="?([\w-]{1,40})/i.exec(header)?.[1]
  return charset ? `${essence}; charset=${charset.toLowerCase()}` : (ALIASES.get(essence) ?? essence)
}

export function typeOfName(name: string): string | undefined {
  return name.includes(".") ? declaredType(mime.getType(name)) : undefined
}

export function extensionOf(type: string): string {
  const essence = essenceOf(type)
  return EXTENSIONS.get(essence) ?? mime.getExtension(essence) ?? "bin"
}

/** Lists what is known to be harmless, so that a type which browsers learn to run tomorrow is sandboxed today. */
export function mayExecute(type: string): boolean {
  const essence = essenceOf(type)
  if (essence.endsWith("xml")) return true
  return !/^(image\/|video\/|audio\/|text\/plain$|application\/(pdf|json|octet-stream)$)/.test(essence)
}
