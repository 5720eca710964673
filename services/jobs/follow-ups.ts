import type { Visibility } from "../../protocol/blossom.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { HOUR } from "../../protocol/quantities.ts"
import type { StoredObject } from "../../storage/blobs.ts"
import { type JobKind, type NewJob, queueJobs } from "../../storage/jobs.ts"
import type { Server } from "../server.ts"
import { nudge } from "./nudge.ts"

/** The work that a file gets without being asked for. */
export function followUps(server: Server, blob: StoredObject, visibility: Visibility | undefined): NewJob[] {
  const { settings } = server
  const kinds: JobKind[] = []
  const media = settings.TRANSCODING && blob.size > 0 && mediaKindOf(blob.type)
  if (media) kinds.push(media === "picture" ? "thumbnail" : "transcode")
  if (blob.size >= Math.max(1, settings.TORRENT_MIN_SIZE) && visibility !== "private") kinds.push("torrent")
  return [...kinds.map((kind) => jobAbout(blob, kind)), ...safekeeping(server, blob)]
}

/** The work that every blob gets, derived ones too. */
export function safekeeping({ replica }: Server, blob: StoredObject): NewJob[] {
  return replica ? [jobAbout(blob, "replica")] : []
}

/** A second's handicap for each megabyte, so that small files go first, and never so much that a large one starves. */
export function jobAbout({ sha256, size }: StoredObject, kind: JobKind): NewJob {
  const handicap = Math.min(HOUR, Math.floor(size / 1e6))
  // A replica's job outlives its blob, to remove the copy.
  return { kind, subject: sha256, handicap, ...(kind !== "replica" && { sha256 }) }
}

/** Ahead of the routine ones. */
export async function requestScrub(server: Server, blob: StoredObject): Promise<void> {
  await queueJobs(server.store, [{ ...jobAbout(blob, "scrub"), handicap: -24 * HOUR }])
  await nudge(server)
}
