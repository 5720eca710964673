import { Refusal } from "../../protocol/refusal.ts"
import { loadBlob } from "../../storage/blobs.ts"
import { firstHolding, type Holding, holdingsAmong, unowned } from "../../storage/holdings.ts"
import { loadTorrent } from "../../storage/torrents.ts"
import { noSuchBlob } from "./blob-response.ts"
import { type Ctx, serverOf } from "./context.ts"
import { requireUser } from "./identity.ts"
import { hashParam } from "./input.ts"

/** The file that the route's `:blob` names. */
export async function fileOf(c: Ctx): Promise<Holding> {
  const { store } = serverOf(c)
  const holding = await firstHolding(store, hashParam(c))
  if (holding) return holding
  const derived = await loadBlob(store, hashParam(c))
  if (!derived) throw noSuchBlob()
  return unowned(derived, (await loadTorrent(store, derived.sha256))?.infohash)
}

/** The caller's own file that the route's `:blob` names. */
export async function ownFileOf(c: Ctx): Promise<Holding> {
  const [holding] = await holdingsAmong(serverOf(c).store, await requireUser(c), [hashParam(c)])
  if (!holding) throw new Refusal("not-found", "You hold no blob with that hash")
  return holding
}
