export type MediaKind = "video" | "audio" | "picture"

/** Playlists and stream segments are parts of something that a client has already prepared. */
const NOT_WHOLE_MEDIA = /mpegurl|mp2t|iso\.segment|xml|scpls|midi/

export function mediaKindOf(type: string): MediaKind | undefined {
  if (NOT_WHOLE_MEDIA.test(type)) return undefined
  if (type.startsWith("image/")) return "picture"
  return type.startsWith("video/") ? "video" : type.startsWith("audio/") ? "audio" : undefined
}
