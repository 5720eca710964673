import type { Wording } from "../../protocol/announcement/api.ts"
import { isVideoKind } from "../../protocol/announcement/events.ts"
import { withoutExtension } from "../../protocol/file-name.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { OCTET_STREAM } from "../../protocol/media-type.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { openAnnouncement } from "../../storage/announcements.ts"
import type { Holding } from "../../storage/holdings.ts"
import { logFailure } from "../../storage/log.ts"
import { jobAbout } from "../jobs/follow-ups.ts"
import { nudge } from "../jobs/nudge.ts"
import type { Server } from "../server.ts"

export function requirePublic(file: Holding): void {
  if (file.takedown) throw new Refusal("forbidden", "The operator has taken this file down")
  if (file.private) throw new Refusal("conflict", "A private file cannot be announced; make it public first")
}

/** `cause` names the event that a rule answers. A video is announced with its magnet, so it gets a torrent whatever its size. */
export async function requestAnnouncement(server: Server, file: Holding, wording: Wording, cause = ""): Promise<void> {
  requirePublic(file)
  const { kinds, automatic } = wording
  const asVideo = mediaKindOf(file.type) === "video" && (kinds?.some(isVideoKind) ?? true)
  const wantsTorrent = file.size > 0 && (asVideo || (!automatic && kinds?.includes(2003)))
  const jobs = wantsTorrent ? [jobAbout(file, "torrent")] : []
  await openAnnouncement(server.store, file, wording, { cause, replace: !automatic, jobs })
  await nudge(server)
}

/** For a new upload, where the operator has turned kinds on. It never fails the upload. */
export async function announceUnasked(server: Server, file: Holding, baseUrl: string): Promise<void> {
  const kinds = server.settings.AUTO_ANNOUNCE
  if (kinds.length === 0 || file.private || file.renewed !== null || file.type === OCTET_STREAM) return
  try {
    await requestAnnouncement(server, file, { title: titleOf(file), kinds, baseUrl, automatic: true })
  } catch (error) {
    logFailure("announcement-not-queued", error, { sha256: file.sha256 })
  }
}

export function titleOf({ name, type }: Holding): string {
  return name ? withoutExtension(name) : `Untitled ${mediaKindOf(type) ?? "file"}`
}
