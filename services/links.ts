import type { ShareLink } from "../protocol/api.ts"
import { loadBlob, type StoredBlob } from "../storage/blobs.ts"
import { type Holding, holdingsAmong } from "../storage/holdings.ts"
import { type Link, loadLinkScope } from "../storage/links.ts"
import { describeFile } from "./describe.ts"
import { seal, unseal } from "./secret.ts"
import type { Server } from "./server.ts"

/** The token is a folder, so that the relative names in a playlist inherit it. */
export function linkBase(baseUrl: string, token: string): string {
  return `${baseUrl}/s/${token}`
}

export function describeLink({ settings }: Server, link: Link, file: Holding, baseUrl: string): ShareLink {
  const token = seal(settings, "link", link.id, link.expires)
  const { url, hls } = describeFile(file, linkBase(baseUrl, token))
  return { ...link, token, url, hls }
}

export async function linkedFile({ settings, store }: Server, token: string): Promise<Holding | undefined> {
  const id = unseal(settings, "link", token)
  const scope = id && (await loadLinkScope(store, id))
  return scope ? (await holdingsAmong(store, scope.owner, [scope.sha256]))[0] : undefined
}

/** The link's file, or something made from it, as of the last 30 s. */
export async function linkedBlob(
  { settings, store }: Server,
  token: string,
  sha256: string,
): Promise<StoredBlob | undefined> {
  const id = unseal(settings, "link", token)
  if (!id) return undefined
  const covered =
    store.links.peek(id)?.hashes.includes(sha256) || (await loadLinkScope(store, id))?.hashes.includes(sha256)
  if (!covered) return undefined
  const blob = store.blobs.peek(sha256) ?? (await loadBlob(store, sha256))
  return blob?.takedown ? undefined : blob
}
