import { createWrap } from "nostr-tools/nip59"
import { getEventHash, verifyEvent } from "nostr-tools/pure"
import { eventFault, type NostrEvent, tagValue, tagValues } from "../../protocol/event.ts"
import { DAY, unixNow } from "../../protocol/quantities.ts"
import { GIFT_WRAP } from "../../protocol/relay/kinds.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { parseJson, SeedheadError } from "../errors.ts"
import type { Account } from "./account.ts"
import { dateAfter } from "./event-order.ts"
import { relaysAmong, requireText } from "./input.ts"
import type { Network } from "./network.ts"
import type { Handlers, Subscription } from "./subscription.ts"

const LEGACY_MESSAGE = 4
const SEAL = 13
const CHAT_MESSAGE = 14
const INBOX_LIST = 10050
const MAX_INBOXES = 5
/** Sealed, it is still under the 65,535 bytes that every NIP-44 reader takes. */
const MAX_RUMOR_SIZE = 40_960

export interface DirectMessage {
  id: string
  from: string
  to: string[]
  content: string
  created_at: number
  protocol: "nip17" | "nip04"
}

export interface MessageOptions extends Omit<Handlers, "onEvent"> {
  /** Gets each event that could not be opened. */
  onUnreadable?(event: NostrEvent, error: unknown): void
}

type Rumor = Omit<NostrEvent, "sig">

function messageOf(event: Rumor, content = event.content): DirectMessage {
  const { id, pubkey: from, created_at, kind } = event
  const protocol = kind === LEGACY_MESSAGE ? "nip04" : "nip17"
  return { id, from, to: tagValues(event, "p"), content, created_at, protocol }
}

export async function encryptFor(account: Account, pubkey: string, text: string): Promise<string> {
  if (typeof text !== "string" || text === "") throw new SeedheadError("malformed", "Expected some text to encrypt")
  return account.cipher("nip44").encrypt(pubkey, text)
}

export async function decryptFrom(account: Account, pubkey: string, ciphertext: string): Promise<string> {
  const cipher = account.cipher(requireText(ciphertext, "a ciphertext").includes("?iv=") ? "nip04" : "nip44")
  try {
    return await cipher.decrypt(pubkey, ciphertext.trim())
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : cause
    throw new SeedheadError("unreadable", `The message could not be decrypted: ${reason}`, { cause })
  }
}

/** NIP-59. The seal goes through the signer, as the functions in nostr-tools want the secret key itself. */
async function wrap(account: Account, rumor: Rumor, reader: string): Promise<NostrEvent> {
  const content = await encryptFor(account, reader, JSON.stringify(rumor))
  const created_at = unixNow() - Math.floor(Math.random() * 2 * DAY)
  return createWrap(await account.sign({ kind: SEAL, content, created_at }, rumor.pubkey), reader)
}

/** NIP-17: to the relays that the recipient names, or else the server's own. The sender's copy stays on the server's. */
export async function sendMessage(network: Network, recipient: string, content: string): Promise<DirectMessage> {
  const { account, home } = network
  const pubkey = await account.pubkey()
  const draft = { kind: CHAT_MESSAGE, tags: [["p", recipient]], content: requireText(content, "a message") }
  const unsigned = { ...draft, pubkey, created_at: account.freshDate(draft) }
  const rumor = { ...unsigned, id: getEventHash(unsigned) }
  if (new TextEncoder().encode(JSON.stringify(rumor)).length > MAX_RUMOR_SIZE) {
    throw new SeedheadError("too-large", "A private message holds at most 40 KB")
  }
  const [list] = await network.query({ kinds: [INBOX_LIST], authors: [recipient] })
  const inboxes = relaysAmong(list && tagValues(list, "relay")).slice(0, MAX_INBOXES)
  // Both are signed before either is sent, so that a signer's refusal sends nothing.
  const theirs = await wrap(account, rumor, recipient)
  const own = recipient === pubkey ? undefined : await wrap(account, rumor, pubkey)
  await network.send(theirs, inboxes.length > 0 ? inboxes : [home.url])
  // The message has arrived, and a failure here would have it sent twice. A non-member can keep no copy.
  if (own) await network.deliver(own, [home.url])
  return messageOf(rumor)
}

/** Adds the server's relay to the signer's NIP-17 list, so that other clients deliver there. */
export function announceInbox(network: Network): Promise<void> {
  return network.edit(async (pubkey) => {
    const lists = await network.queryAll([{ kinds: [INBOX_LIST], authors: [pubkey] }])
    const old = lists[0]?.tags ?? []
    if (relaysAmong(tagValues({ tags: old }, "relay")).includes(network.home.url)) return
    const tags = [...old, ["relay", network.home.url]]
    await network.publish({ kind: INBOX_LIST, tags, created_at: dateAfter(lists) }, pubkey)
  })
}

/** Nothing for a wrap that holds something other than a chat message. */
async function open(account: Account, event: NostrEvent, pubkey: string): Promise<DirectMessage | undefined> {
  if (event.kind === LEGACY_MESSAGE) {
    const peer = event.pubkey === pubkey ? (tagValue(event, "p") ?? "") : event.pubkey
    return messageOf(event, await decryptFrom(account, peer, event.content))
  }
  const inside = async (outer: NostrEvent): Promise<NostrEvent> =>
    Object(parseJson(await decryptFrom(account, outer.pubkey, outer.content)))
  const seal = await inside(event)
  if (eventFault(seal) || seal.kind !== SEAL || !verifyEvent(seal)) {
    throw new SeedheadError("unreadable", "The gift wrap holds no signed seal")
  }
  const rumor = await inside(seal)
  // Only the seal is signed, so without this check anyone could write in any name.
  if (eventFault({ ...rumor, id: seal.id, sig: seal.sig }) || rumor.pubkey !== seal.pubkey) {
    throw new SeedheadError("unreadable", "The seal holds no message by its signer")
  }
  return rumor.kind === CHAT_MESSAGE ? messageOf({ ...rumor, id: getEventHash(rumor) }) : undefined
}

/** Sent and received: the stored ones oldest first, by the dates inside them, and then the live ones. */
export async function watchMessages(
  network: Network,
  onMessage: (message: DirectMessage) => void,
  { onUnreadable, ...handlers }: MessageOptions,
): Promise<Subscription> {
  const { account } = network
  const pubkey = await account.pubkey()
  account.cipher("nip44")
  const seen = new Set<string>()
  let stored: DirectMessage[] | undefined = []
  let isClosed = false
  // One at a time, which keeps their order and spares the signer a flood.
  let queue: Promise<unknown> = Promise.resolve()
  const tell = (action: () => void): void => queueMicrotask(() => isClosed || action())
  const read = async (event: NostrEvent): Promise<void> => {
    const message = await open(account, event, pubkey).catch((error) => tell(() => onUnreadable?.(event, error)))
    if (!message || seen.has(message.id)) return
    seen.add(message.id)
    if (stored) stored.push(message)
    else tell(() => onMessage(message))
  }
  const flush = (): void => {
    for (const message of stored?.sort((a, b) => a.created_at - b.created_at) ?? []) tell(() => onMessage(message))
    stored = undefined
    tell(() => handlers.onEose?.())
  }
  const filters = [
    { kinds: [GIFT_WRAP, LEGACY_MESSAGE], "#p": [pubkey], limit: LIMITS.max_limit },
    { kinds: [LEGACY_MESSAGE], authors: [pubkey], limit: LIMITS.max_limit },
  ]
  const subscription = network.subscribe(filters, {
    ...handlers,
    onEvent: (event) => {
      queue = queue.then(() => (isClosed ? undefined : read(event)))
    },
    onEose: () => {
      queue = queue.then(flush)
    },
  })
  return {
    close: () => {
      isClosed = true
      subscription.close()
    },
  }
}
