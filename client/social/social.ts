import type { Filter } from "nostr-tools/filter"
import type { NostrEvent } from "../../protocol/event.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { requirePubkey, serverUrl } from "../address.ts"
import type { Signer } from "../signer.ts"
import { Account, type Draft } from "./account.ts"
import { type Channel, type ChannelDraft, channelMessage, createChannel, listChannels, messagesIn } from "./channels.ts"
import { oldestFirst } from "./event-order.ts"
import { extensionSigner } from "./extension-signer.ts"
import { fetchFollows, setFollowing } from "./follows.ts"
import { currentPage } from "./input.ts"
import { hexToNpub } from "./keys.ts"
import {
  announceInbox,
  type DirectMessage,
  decryptFrom,
  encryptFor,
  type MessageOptions,
  sendMessage,
  watchMessages,
} from "./messages.ts"
import { Network, type NetworkOptions } from "./network.ts"
import { type PhotoUpload, uploadPhoto } from "./photo-upload.ts"
import { deletePlaylist, fetchPlaylists, type Playlist, type PlaylistDraft, savePlaylist } from "./playlists.ts"
import { comment, commentsOn, deleteEvent, isLike, NOTE, pageNote, reaction, reactionsTo, urlLike } from "./posts.ts"
import { fetchProfiles, type Metadata } from "./profiles.ts"
import type { Handlers, Subscription } from "./subscription.ts"
import { type OnEvent, type WatchOptions, watch } from "./watch.ts"

export interface SocialOptions extends NetworkOptions {
  /** Needed for anything but public reads. */
  signer?: Signer
}

export interface ReplyOptions {
  replyTo?: NostrEvent
}

export interface NoteResult {
  /** Whether any relay took the event. */
  success: boolean
  /** Null if it was never signed. */
  event: NostrEvent | null
  eventId: string | null
  errors: string[]
}

export interface Follow extends Metadata {
  pubkey: string
  npub: string
}

/** Nostr on a server's relay, over one socket that opens when it is first needed. */
export class Social {
  readonly server: string
  readonly #account: Account
  readonly #network: Network

  constructor({ signer, ...options }: SocialOptions) {
    this.server = serverUrl(options.server)
    this.#account = new Account(signer)
    this.#network = new Network(this.#account, options)
  }

  get signer(): Signer | undefined {
    return this.#account.signer
  }

  /** The URL of the server's relay. */
  get relay(): string {
    return this.#network.home.url
  }

  /** Ends every socket and subscription for good, and fails what still waits for a relay. */
  close(): void {
    this.#network.close()
  }

  /** Stored events and then live ones, each once, across reconnections. */
  subscribe(filters: Filter | Filter[], handlers: Handlers): Subscription {
    return this.#network.subscribe(filters, handlers)
  }

  /** The stored events, newest first. */
  query(filters: Filter | Filter[]): Promise<NostrEvent[]> {
    return this.#network.query(filters)
  }

  signEvent(draft: Draft): Promise<NostrEvent> {
    return this.#account.sign(draft)
  }

  /** Signs and sends. Rejects with the reason of the server's relay if no relay takes it. */
  publish(draft: Draft): Promise<NostrEvent> {
    return this.#network.publish(draft)
  }

  deleteEvent(id: string): Promise<NostrEvent> {
    return deleteEvent(this.#network, id)
  }

  fetchProfiles(pubkeys: Iterable<string>): Promise<Map<string, Metadata>> {
    return fetchProfiles(this.#network, pubkeys)
  }

  async postComment(content: string, url?: string | URL, { replyTo }: ReplyOptions = {}): Promise<NostrEvent> {
    return this.publish(comment(content, url ?? currentPage(), this.relay, replyTo))
  }

  /** Oldest first, replies included. */
  async fetchComments(url?: string | URL): Promise<NostrEvent[]> {
    return oldestFirst(await this.query(commentsOn(url ?? currentPage())))
  }

  watchComments(url: string | URL, onComment: OnEvent, options?: WatchOptions): Subscription {
    return watch(this.#network, commentsOn(url), onComment, options)
  }

  async likeUrl(url: string | URL): Promise<NostrEvent> {
    return this.publish(urlLike(url))
  }

  /** One key can like a URL many times, so count keys. */
  watchLikes(url: string | URL, onLike: OnEvent, options?: WatchOptions): Subscription {
    return watch(this.#network, reactionsTo(url), (event) => isLike(event) && onLike(event), options)
  }

  async sendLike(id: string, author: string, content = "+"): Promise<NostrEvent> {
    return this.publish(reaction(id, author, content, this.relay))
  }

  async fetchPlaylists(pubkey?: string): Promise<Playlist[]> {
    return fetchPlaylists(this.#network, await this.#keyOrOwn(pubkey))
  }

  /** Makes a playlist, or with an `id` replaces one. */
  savePlaylist(playlist: PlaylistDraft): Promise<Playlist> {
    return savePlaylist(this.#network, playlist)
  }

  deletePlaylist(id: string): Promise<void> {
    return deletePlaylist(this.#network, id)
  }

  createChannel(channel: ChannelDraft): Promise<Channel> {
    return createChannel(this.#network, channel)
  }

  listChannels(): Promise<Channel[]> {
    return listChannels(this.#network)
  }

  async sendChannelMessage(channelId: string, content: string, { replyTo }: ReplyOptions = {}): Promise<NostrEvent> {
    return this.publish(channelMessage(channelId, content, this.relay, replyTo))
  }

  watchChannel(channelId: string, onMessage: OnEvent, options?: WatchOptions): Subscription {
    return watch(this.#network, messagesIn(channelId), onMessage, options)
  }

  async fetchFollows(pubkey?: string): Promise<string[]> {
    return fetchFollows(this.#network, await this.#keyOrOwn(pubkey))
  }

  async fetchUserFollowsWithMetadata(pubkey?: string): Promise<Follow[]> {
    const keys = await this.fetchFollows(pubkey)
    const profiles = await this.fetchProfiles(keys)
    return keys.map((key) => ({ pubkey: key, npub: hexToNpub(key), ...profiles.get(key) }))
  }

  /** Gives the keys that are followed afterwards. Writes nothing unless every relay could be read. */
  async follow(pubkey: string): Promise<string[]> {
    return setFollowing(this.#network, requirePubkey(pubkey), true)
  }

  async unfollow(pubkey: string): Promise<string[]> {
    return setFollowing(this.#network, requirePubkey(pubkey), false)
  }

  async sendDM(recipient: string, content: string): Promise<DirectMessage> {
    return sendMessage(this.#network, requirePubkey(recipient), content)
  }

  /** Resolves once the signer has named its key. */
  watchDMs(onMessage: (message: DirectMessage) => void, options: MessageOptions = {}): Promise<Subscription> {
    return watchMessages(this.#network, onMessage, options)
  }

  /** Tells other clients to deliver the signer's private messages to the server's relay too. */
  announceInbox(): Promise<void> {
    return announceInbox(this.#network)
  }

  /** NIP-44 ciphertext. Nothing is sent. */
  async encryptDM(recipient: string, text: string): Promise<string> {
    return encryptFor(this.#account, requirePubkey(recipient), text)
  }

  /** Reads NIP-44 and NIP-04. `peer` is the other party, whichever of the two wrote it. */
  async decryptDM(peer: string, ciphertext: string): Promise<string> {
    return decryptFrom(this.#account, requirePubkey(peer), ciphertext)
  }

  /** Gives the signer's key, taking the browser's extension if there is no signer. `forceAuth` proves it by NIP-42. */
  async connectNostr(forceAuth = false): Promise<string> {
    if (await this.#account.adopt(this.signer ?? (await extensionSigner()))) this.#network.reset()
    if (forceAuth) await this.#network.home.authenticate()
    return this.#account.pubkey()
  }

  async connectToRelay(): Promise<true> {
    await this.#network.home.connect()
    return true
  }

  async ensureAuthentication(): Promise<true> {
    await this.connectNostr(true)
    return true
  }

  /** Reports a failure in `errors`, and never rejects. */
  async publishNote(content: string, tags: string[][] = [], kind: number = NOTE): Promise<NoteResult> {
    try {
      const event = await this.signEvent({ kind, tags, content })
      const { relays, failures } = await this.#network.deliver(event)
      const errors = failures.map(({ relay, error }) => `${relay}: ${messageOf(error)}`)
      return { success: relays.length > 0, event, eventId: event.id, errors }
    } catch (error) {
      return { success: false, event: null, eventId: null, errors: [messageOf(error)] }
    }
  }

  /** A note with the page's URL, under `message` or else the page's title. */
  async shareCurrentPage(message = ""): Promise<NostrEvent> {
    return this.publish(pageNote(message))
  }

  async uploadPhotoToIPFS(file: Blob): Promise<PhotoUpload> {
    return uploadPhoto(this.server, this.#account.requireSigner(), file)
  }

  async #keyOrOwn(pubkey: string | undefined): Promise<string> {
    return pubkey === undefined ? this.#account.pubkey() : requirePubkey(pubkey)
  }
}
