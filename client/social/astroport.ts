import type { NostrEvent } from "../../protocol/event.ts"
import { httpUrl } from "../address.ts"
import { SeedheadError } from "../errors.ts"
import type { Draft } from "./account.ts"
import type { PhotoUpload } from "./photo-upload.ts"
import { type Follow, type NoteResult, Social, type SocialOptions } from "./social.ts"

export { generateKeys, hexToNpub, npubToHex } from "./keys.ts"

let options: Partial<SocialOptions> = {}
let instance: Social | undefined

function create({ server, ...rest }: Partial<SocialOptions>): Social | undefined {
  const target = server ?? httpUrl(globalThis.location?.href ?? "")?.origin
  return target === undefined ? undefined : new Social({ ...rest, server: target })
}

/** Changes these options of the default instance and keeps the others. The instance before is closed. */
export function configure(change: Partial<SocialOptions>): void {
  const next = { ...options, signer: instance?.signer ?? options.signer, ...change }
  const created = create(next)
  instance?.close()
  instance = created
  options = next
}

/** The instance that the plain functions act on. */
export function defaultSocial(): Social {
  instance ??= create(options)
  if (!instance) throw new SeedheadError("no-server", "Outside a web page, call configure({ server }) first")
  return instance
}

export async function connectNostr(forceAuth?: boolean): Promise<string> {
  return defaultSocial().connectNostr(forceAuth)
}

export async function connectToRelay(): Promise<true> {
  return defaultSocial().connectToRelay()
}

export async function ensureAuthentication(): Promise<true> {
  return defaultSocial().ensureAuthentication()
}

export async function publishNote(content: string, tags?: string[][], kind?: number): Promise<NoteResult> {
  return defaultSocial().publishNote(content, tags, kind)
}

export async function uploadPhotoToIPFS(file: Blob): Promise<PhotoUpload> {
  return defaultSocial().uploadPhotoToIPFS(file)
}

export async function sendLike(id: string, author: string, content?: string): Promise<NostrEvent> {
  return defaultSocial().sendLike(id, author, content)
}

export async function postComment(content: string, url?: string | URL): Promise<NostrEvent> {
  return defaultSocial().postComment(content, url)
}

export async function fetchComments(url?: string | URL): Promise<NostrEvent[]> {
  return defaultSocial().fetchComments(url)
}

export async function shareCurrentPage(message?: string): Promise<NostrEvent> {
  return defaultSocial().shareCurrentPage(message)
}

export async function fetchUserFollowsWithMetadata(pubkey?: string): Promise<Follow[]> {
  return defaultSocial().fetchUserFollowsWithMetadata(pubkey)
}

export async function encryptDM(recipient: string, text: string): Promise<string> {
  return defaultSocial().encryptDM(recipient, text)
}

export async function decryptDM(peer: string, ciphertext: string): Promise<string> {
  return defaultSocial().decryptDM(peer, ciphertext)
}

export async function signEvent(draft: Draft): Promise<NostrEvent> {
  return defaultSocial().signEvent(draft)
}
