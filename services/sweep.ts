import { DAY, HOUR } from "../protocol/quantities.ts"
import { deleteGarbage, findOrphans, retireOrphans } from "../storage/garbage.ts"
import { OBJECT_PREFIX } from "../storage/object-writer.ts"
import { countRun, loadSweepState, pairingFault, readStamp, recordHalt } from "../storage/pairing.ts"
import type { Server } from "./server.ts"

/** Outlasts cached rows, retried commits and most downloads that began before a delete. */
export const GARBAGE_DELAY = HOUR

/** How long an object may go without a row. Long enough for an operator to notice a bad restore. */
export const ORPHAN_GRACE = 7 * DAY

const MAX_GARBAGE_PAGES = 20

interface SweepResult {
  deleted: number
  orphaned: number
  halted: string | null
}

/** One bounded pass: deletes garbage, and looks through the next page of the bucket for objects that never got a row. */
export async function sweep({ store }: Server, now: number): Promise<SweepResult> {
  // The stamp first: a sweep running beside this one can then only put the database ahead, which is no fault.
  const stamp = await readStamp(store)
  const state = await loadSweepState(store)
  const { orphans, next } = await findOrphans(store, OBJECT_PREFIX, state.lastKey)
  const predating = orphans.some(({ written }) => written < state.created)
  const halted = pairingFault(stamp, state) ?? (predating ? "the bucket holds objects older than the database" : null)
  if (halted !== state.halted) await recordHalt(store, halted)
  if (halted) return { deleted: 0, orphaned: 0, halted }

  await countRun(store, state)
  const expired = orphans.filter(({ written }) => written < now - ORPHAN_GRACE).map(({ key }) => key)
  await retireOrphans(store, expired, next)
  let deleted = 0
  for (let page = 0; page < MAX_GARBAGE_PAGES; page++) {
    const count = await deleteGarbage(store, now - GARBAGE_DELAY)
    if (count === 0) break
    deleted += count
  }
  return { deleted, orphaned: expired.length, halted }
}
