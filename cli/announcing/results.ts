import type { Announcement, Seedhead } from "../../client/index.ts"
import { warn } from "../output.ts"
import { poll } from "../poll.ts"
import { tableOf } from "../table.ts"

export type RelayResult = Announcement["events"][number]["relays"][number]

export const STILL_BEING_MADE = "waiting until the file's stream and torrent are made"

function resultsOf({ events }: Announcement): (RelayResult & { id: string; kind: number })[] {
  return events.flatMap(({ id, kind, relays }) => relays.map((relay) => ({ ...relay, id, kind })))
}

export function announcementText(announcement: Announcement): string {
  if (announcement.state === "waiting") return "Waiting to be published"
  return tableOf(resultsOf(announcement), {
    KIND: ({ kind }) => kind,
    EVENT: ({ id }) => id,
    RELAY: ({ url }) => url,
    STATE: ({ state }) => state,
    MESSAGE: ({ message }) => message,
  })
}

/** Waits until each relay has been tried once. One that is down stays pending, and has a message that says so. */
export async function followAnnouncement(client: Seedhead, sha256: string, input: string): Promise<Announcement> {
  await client.signIn()
  return poll(
    () => client.announcement(sha256),
    (now) => now.state === "published" && resultsOf(now).every(({ state, message }) => state !== "pending" || message),
    ({ state }) => warn(`${input}: ${state === "waiting" ? STILL_BEING_MADE : "waiting for the relays"}`),
  )
}

/** Names each relay that does not have an event, and makes the exit code say so unless it will be tried again. */
export function reportRelays(input: string, announcement: Announcement): void {
  for (const { url, kind, state, message } of resultsOf(announcement)) {
    if (state === "accepted") continue
    const later = state === "pending" ? "; the server will try again" : ""
    warn(`${input}: ${url} did not take kind ${kind}: ${message ?? "no reason was given"}${later}`)
    if (!later) process.exitCode = 1
  }
}
