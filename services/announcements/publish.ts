import type { Wording } from "../../protocol/announcement/api.ts"
import { announcementsOf, deletionOf, isVideoKind, SERVER_TAG } from "../../protocol/announcement/events.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { unixNow } from "../../protocol/quantities.ts"
import {
  dropAnnouncement,
  isBeingMade,
  loadAnnouncement,
  recordEvents,
  sendingsOf,
} from "../../storage/announcements.ts"
import { holdingsAmong } from "../../storage/holdings.ts"
import type { LeasedJob } from "../../storage/leases.ts"
import { describeFile } from "../describe.ts"
import type { Server } from "../server.ts"
import { signAsServer } from "../server-key.ts"
import type { Settings } from "../settings.ts"

const BUILT_IN = ""

/** Signs an announcement's events, once its file has all that it will get. */
export async function publish({ store, settings }: Server, { subject: id }: LeasedJob): Promise<1 | "waiting"> {
  const row = await loadAnnouncement(store, id)
  if (!row || row.withdrawn || (await sendingsOf(store, id)).length > 0) return 1
  // Asked first, so that the file as read next has all that those jobs made.
  if (await isBeingMade(store, row.sha256)) return "waiting"
  const [file] = await holdingsAmong(store, row.owner, [row.sha256])
  if (!file) return 1
  if (file.takedown) return "waiting"
  const wording: Wording = JSON.parse(row.request)
  const undecoded = wording.automatic && mediaKindOf(file.type) && !file.facts
  const templates = undecoded
    ? []
    : announcementsOf(describeFile(file, settings.PUBLIC_URL ?? wording.baseUrl), wording, unixNow())
  // The last tag keeps events that are made again within a second from having the ids of those just deleted.
  const credit = [["p", row.owner], SERVER_TAG, ["announcement", id]]
  const sendings = templates.map((template) => ({
    event: signAsServer(settings, { ...template, tags: [...template.tags, ...credit] }),
    relays: relaysFor(settings, template.kind),
  }))
  await (sendings.length > 0 ? recordEvents(store, id, sendings) : dropAnnouncement(store, id))
  return 1
}

/** Sends a deletion wherever the events were sent. */
export async function withdraw({ store, settings }: Server, { subject: id }: LeasedJob): Promise<void> {
  const sent = await sendingsOf(store, id)
  if (sent.length === 0) return dropAnnouncement(store, id)
  const events = [...new Map(sent.map((event) => [event.id, event])).values()]
  const relays = [...new Set(sent.map(({ relay }) => relay))]
  await recordEvents(store, id, [{ event: signAsServer(settings, deletionOf(events, unixNow())), relays }])
}

function relaysFor({ ANNOUNCE_RELAYS, VIDEO_RELAYS }: Settings, kind: number): string[] {
  return [BUILT_IN, ...new Set(isVideoKind(kind) && VIDEO_RELAYS.length > 0 ? VIDEO_RELAYS : ANNOUNCE_RELAYS)]
}
