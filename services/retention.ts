import type { ExpiredFile, Page } from "../protocol/admin.ts"
import { DAY, HOUR, unixNow } from "../protocol/quantities.ts"
import { Refusal } from "../protocol/refusal.ts"
import { expiryOf, isRetaining, type RetentionPolicy } from "../protocol/retention.ts"
import { idIn } from "../storage/paging.ts"
import { loadSweepState } from "../storage/pairing.ts"
import { type HeldTenure, removeExpired, tenuresAfter, tenuresOf } from "../storage/tenures.ts"
import { continueWalk } from "../storage/walks.ts"
import { audited } from "./audit.ts"
import { nudge } from "./jobs/nudge.ts"
import type { Server } from "./server.ts"

/** D1 does one thing at a time, so every other request waits while a batch is removed. */
const BATCH = 200

type Expired = HeldTenure & Pick<ExpiredFile, "reason">

/** Looks at one batch of files, and gives those that a policy would remove. One in quarantine waits for its verdict. */
export async function findExpired(
  { store }: Server,
  policy: RetentionPolicy,
  cursor: string | null | undefined,
  now: number,
): Promise<Page<Expired>> {
  if (!isRetaining(policy)) return { items: [], next: null }
  const tenures = await tenuresAfter(store, idIn(cursor, 0), BATCH)
  const items = tenures.flatMap((tenure) => {
    const expiry = expiryOf(policy, tenure)
    return expiry && expiry.at <= now && !tenure.takedown ? { ...tenure, reason: expiry.reason } : []
  })
  return { items, next: tenures[BATCH - 1]?.id.toString() ?? null }
}

/** Removes what has expired in one batch. */
export async function cleanUp(server: Server, cursor: string | null | undefined, now: number): Promise<Page<Expired>> {
  const page = await findExpired(server, server.settings, cursor, now)
  if (page.items.length === 0) return page
  // A restored database has forgotten the reads and pins that came after.
  const { halted } = await loadSweepState(server.store)
  if (halted) throw new Refusal("conflict", `Nothing is being deleted, because ${halted}`)
  const details = JSON.stringify(page.items.map(({ sha256, owner, reason }) => ({ sha256, owner, reason })))
  await audited(server, { actor: null, action: "retention", details }, () => removeExpired(server.store, page.items))
  await nudge(server)
  return page
}

/** Cron's share. */
export async function enforceRetention(server: Server, now: number): Promise<{ expired: number }> {
  let expired = 0
  const step = async (cursor: string): Promise<string | null> => {
    const { items, next } = await cleanUp(server, cursor, now)
    expired += items.length
    return next
  }
  if (isRetaining(server.settings))
    await continueWalk(server.store, { name: "retention", rest: HOUR, steps: 50, step }, now)
  return { expired }
}

/** RFC 8594: when a blob that is being read now will go, if nothing else happens. It stays as long as its last owner. */
export async function sunsetOf({ store, settings }: Server, sha256: string): Promise<string | undefined> {
  const tenures = await tenuresOf(store, sha256)
  const times = tenures.map(
    (tenure) => expiryOf(settings, { ...tenure, read: unixNow() - DAY })?.at ?? Number.POSITIVE_INFINITY,
  )
  const last = Math.max(...times)
  return Number.isFinite(last) ? new Date(last * 1000).toUTCString() : undefined
}
