import { bytesToHex, randomBytes } from "@noble/hashes/utils.js"
import { type NostrEvent, tagValue, tagValues } from "../../protocol/event.ts"
import { addressOf, DELETION } from "../../protocol/relay/kinds.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { httpUrl } from "../address.ts"
import { SeedheadError } from "../errors.ts"
import { dateAfter } from "./event-order.ts"
import { requireText, requireUrl } from "./input.ts"
import type { Network } from "./network.ts"

/** NIP-51's curation set of videos. */
const PLAYLIST = 30005
const OWN_TAGS = ["d", "title", "r"]

export interface PlaylistItem {
  url: string
  title?: string
}

export interface Playlist {
  id: string
  title: string
  items: PlaylistItem[]
}

export type PlaylistDraft = Omit<Playlist, "id"> & { id?: string }

function playlistOf(event: NostrEvent): Playlist {
  const id = tagValue(event, "d") ?? ""
  const items = event.tags.flatMap(([name, url = "", title]) =>
    name === "r" && httpUrl(url) ? [title ? { url, title } : { url }] : [],
  )
  return { id, title: tagValue(event, "title") || tagValue(event, "name") || id, items }
}

/** The most recently saved first. */
export async function fetchPlaylists(network: Network, pubkey: string): Promise<Playlist[]> {
  const events = await network.query([
    { kinds: [PLAYLIST], authors: [pubkey], limit: LIMITS.max_limit },
    // One relay may have missed a deletion that another holds.
    { kinds: [DELETION], authors: [pubkey], "#k": [String(PLAYLIST)] },
  ])
  const deletions = events.filter(({ kind }) => kind === DELETION)
  const isDeleted = (event: NostrEvent): boolean =>
    deletions.some(
      (deletion) =>
        deletion.created_at >= event.created_at && tagValues(deletion, "a").includes(addressOf(event) ?? ""),
    )
  return events.filter((event) => event.kind === PLAYLIST && !isDeleted(event)).map(playlistOf)
}

/** The current version, and the deletions that a new one must be dated after. */
function historyOf(network: Network, pubkey: string, id: string): Promise<NostrEvent[]> {
  return network.query([
    { kinds: [PLAYLIST], authors: [pubkey], "#d": [id] },
    { kinds: [DELETION], authors: [pubkey], "#a": [`${PLAYLIST}:${pubkey}:${id}`] },
  ])
}

export async function savePlaylist(network: Network, { id, title, items }: PlaylistDraft): Promise<Playlist> {
  if (!Array.isArray(items)) throw new SeedheadError("malformed", "Expected a playlist's items as a list")
  const name = id ?? bytesToHex(randomBytes(8))
  const tags = [
    ["d", name],
    ["title", requireText(title, "a playlist's title")],
    ...items.map((item) => ["r", requireUrl(item?.url).href, ...(item.title ? [item.title] : [])]),
  ]
  return network.edit(async (pubkey) => {
    const history = id === undefined ? [] : await historyOf(network, pubkey, id)
    // Other clients keep their own items in other tags, and private ones in the content.
    const old = history[0]?.kind === PLAYLIST ? history[0] : undefined
    const kept = old?.tags.filter(([tag = ""]) => !OWN_TAGS.includes(tag)) ?? []
    const draft = { kind: PLAYLIST, tags: [...tags, ...kept], content: old?.content, created_at: dateAfter(history) }
    return playlistOf(await network.publish(draft, pubkey))
  })
}

export async function deletePlaylist(network: Network, id: string): Promise<void> {
  if (typeof id !== "string") throw new SeedheadError("malformed", "Expected the id of a playlist")
  await network.edit(async (pubkey) => {
    const history = await historyOf(network, pubkey, id)
    const versions = history.filter(({ kind }) => kind === PLAYLIST).map((event) => ["e", event.id])
    const tags = [["a", `${PLAYLIST}:${pubkey}:${id}`], ...versions, ["k", String(PLAYLIST)]]
    await network.publish({ kind: DELETION, tags, created_at: dateAfter(history) }, pubkey)
  })
}
