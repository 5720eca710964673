import { mediaKindOf } from "../../protocol/media.ts"
import { HOUR } from "../../protocol/quantities.ts"
import type { StoredObject } from "../../storage/blobs.ts"
import type { JobKind, NewJob } from "../../storage/jobs.ts"
import type { Settings } from "../settings.ts"

/** The work that a blob gets without being asked for. */
export function followUps(settings: Settings, blob: StoredObject): NewJob[] {
  if (blob.size === 0) return []
  const kinds: JobKind[] = []
  const media = settings.TRANSCODING && mediaKindOf(blob.type)
  if (media) kinds.push(media === "picture" ? "thumbnail" : "transcode")
  if (blob.size >= settings.TORRENT_MIN_SIZE) kinds.push("torrent")
  return kinds.map((kind) => jobAbout(blob, kind))
}

/** A second's handicap for each megabyte, so that small files go first, and never so much that a large one starves. */
export function jobAbout({ sha256, size }: StoredObject, kind: JobKind): NewJob {
  return { kind, subject: sha256, sha256, handicap: Math.min(HOUR, Math.floor(size / 1e6)) }
}
