import { mediaKindOf } from "../../protocol/media.ts"
import { HOUR } from "../../protocol/quantities.ts"
import type { StoredObject } from "../../storage/blobs.ts"
import type { NewJob } from "../../storage/jobs.ts"
import type { Settings } from "../settings.ts"

/** The work that a blob gets without being asked for. */
export function followUps(settings: Settings, { sha256, size, type }: StoredObject): NewJob[] {
  const about = { subject: sha256, sha256, handicap: handicapOf(size) }
  const media = settings.TRANSCODING && size > 0 && mediaKindOf(type)
  return media ? [{ ...about, kind: media === "picture" ? "thumbnail" : "transcode" }] : []
}

/** A second for each megabyte, so that small files go first, and never so much that a large one starves. */
function handicapOf(size: number): number {
  return Math.min(HOUR, Math.floor(size / 1e6))
}
