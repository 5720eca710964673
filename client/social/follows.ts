import { type NostrEvent, tagValues } from "../../protocol/event.ts"
import { isHex32 } from "../../protocol/hash.ts"
import { FOLLOW_LIST } from "../../protocol/relay/kinds.ts"
import { dateAfter } from "./event-order.ts"
import { relaysAmong } from "./input.ts"
import type { Network } from "./network.ts"

const RELAY_LIST = 10002

function keysIn(list: Pick<NostrEvent, "tags"> | undefined): string[] {
  return list ? [...new Set(tagValues(list, "p").filter(isHex32))] : []
}

export async function fetchFollows(network: Network, pubkey: string): Promise<string[]> {
  const [list] = await network.query({ kinds: [FOLLOW_LIST], authors: [pubkey] })
  return keysIn(list)
}

/** Nothing only if every relay that could hold a list has said that it has none. */
async function listToEdit(network: Network, pubkey: string): Promise<NostrEvent | undefined> {
  const events = await network.queryAll([{ kinds: [FOLLOW_LIST, RELAY_LIST], authors: [pubkey] }])
  const list = events.find(({ kind }) => kind === FOLLOW_LIST)
  if (list) return list
  // NIP-65: where else this key writes.
  const outboxes = events.flatMap(({ tags }) => tags.filter(([name, , use]) => name === "r" && use !== "read"))
  const urls = relaysAmong(outboxes.map(([, url]) => url))
  return (await network.queryAll([{ kinds: [FOLLOW_LIST], authors: [pubkey] }], urls))[0]
}

/** NIP-02. Every other tag, with its hint and petname, and the content stay as they are. */
export function setFollowing(network: Network, target: string, isFollowed: boolean): Promise<string[]> {
  return network.edit(async (pubkey) => {
    const list = await listToEdit(network, pubkey)
    if (keysIn(list).includes(target) === isFollowed) return keysIn(list)
    const others = list?.tags.filter(([name, key]) => name !== "p" || key !== target) ?? []
    const tags = isFollowed ? [...others, ["p", target]] : others
    const created_at = dateAfter(list ? [list] : [])
    return keysIn(await network.publish({ kind: FOLLOW_LIST, tags, content: list?.content, created_at }, pubkey))
  })
}
