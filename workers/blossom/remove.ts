import { Hono } from "hono"
import { Refusal } from "../../protocol/refusal.ts"
import { coveredHashes } from "../../protocol/token.ts"
import { nudge } from "../../services/jobs/nudge.ts"
import { removeHolding } from "../../storage/holdings.ts"
import { type App, serverOf } from "../http/context.ts"
import { hashParam } from "../http/input.ts"
import { requireWriteToken } from "../http/tokens.ts"
import { BLOB_PATH } from "./retrieve.ts"

/** BUD-12: give up a blob. It stays for as long as it has another owner. */
export const remove = new Hono<App>().delete(BLOB_PATH, async (c) => {
  const token = await requireWriteToken(c, "delete")
  const sha256 = hashParam(c)
  coveredHashes(token, sha256)
  if (!(await removeHolding(serverOf(c).store, token.pubkey, sha256))) {
    throw new Refusal("not-found", "You hold no blob with that hash")
  }
  // A delete queues jobs by trigger: for the replica, and for announcements.
  await nudge(serverOf(c))
  return c.body(null, 204)
})
