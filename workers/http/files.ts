import { Refusal } from "../../protocol/refusal.ts"
import { publicBlob, readableBlob, type StoredBlob } from "../../storage/blobs.ts"
import { firstPublicHolding, type Holding, holdingsAmong, unowned } from "../../storage/holdings.ts"
import { loadTorrent } from "../../storage/torrents.ts"
import { noSuchBlob } from "./blob-response.ts"
import { type Ctx, serverOf } from "./context.ts"
import { requireUser } from "./identity.ts"
import { hashParam } from "./input.ts"
import { readerOf } from "./reader.ts"

/** The blob that the route's `:blob` names, if the caller may read it. Private and missing get one answer. */
export async function blobOf(c: Ctx, sha256 = hashParam(c)): Promise<StoredBlob> {
  const { store } = serverOf(c)
  const open = await publicBlob(store, sha256)
  if (open) return open
  const reader = readerOf(c, "get", sha256)
  const own = reader && (await readableBlob(store, reader, sha256))
  if (!own) throw noSuchBlob()
  return own
}

/** As `blobOf`, under the caller's own name for it, or else that of its first public owner. */
export async function fileOf(c: Ctx): Promise<Holding> {
  const [{ store }, sha256] = [serverOf(c), hashParam(c)]
  const reader = readerOf(c, "get", sha256)
  const [own] = reader ? await holdingsAmong(store, reader, [sha256]) : []
  const holding = own && !own.takedown ? own : await firstPublicHolding(store, sha256)
  return holding ?? unowned(await blobOf(c), (await loadTorrent(store, sha256))?.infohash)
}

/** The caller's own file that the route's `:blob` names. */
export async function ownFileOf(c: Ctx): Promise<Holding> {
  const [holding] = await holdingsAmong(serverOf(c).store, await requireUser(c), [hashParam(c)])
  if (!holding) throw new Refusal("not-found", "You hold no blob with that hash")
  return holding
}
