import { sql } from "./database.ts"
import { R2, withRetries } from "./retry.ts"
import type { Store } from "./store.ts"

export const STAMP_KEY = "catalogue.json"

/** Which catalogue last swept a bucket, and how many times. */
interface Stamp {
  id: string
  runs: number
}

interface SweepState extends Stamp {
  created: number
  lastKey: string | null
  /** Why the sweep has stopped. */
  halted: string | null
}

export async function loadSweepState({ db }: Store): Promise<SweepState> {
  const state = await db.first<SweepState>(
    sql`SELECT id, runs, created_at AS created, last_key AS lastKey, halted FROM sweep`,
  )
  if (!state) throw new Error("The catalogue has lost its sweep row")
  return state
}

export async function readStamp({ bucket }: Store): Promise<Stamp | undefined> {
  return withRetries(R2, async () => (await bucket.get(STAMP_KEY))?.json<Stamp>())
}

/**
 * Why the database cannot be trusted to list this bucket's objects, if so. The database counts a run before the
 * bucket does, so it can be behind the bucket only after a restore.
 */
export function pairingFault(stamp: Stamp | undefined, state: SweepState): string | undefined {
  if (!stamp) return undefined
  if (stamp.id !== state.id) return "the bucket belongs to another database"
  return stamp.runs > state.runs ? "the database is older than the bucket, as after a restore" : undefined
}

export async function countRun({ db, bucket }: Store, { id, runs }: Stamp): Promise<void> {
  await db.run(sql`UPDATE sweep SET runs = max(runs, ${runs + 1})`)
  await bucket.put(STAMP_KEY, JSON.stringify({ id, runs: runs + 1 }))
}

export async function recordHalt({ db }: Store, reason: string | null): Promise<void> {
  await db.run(sql`UPDATE sweep SET halted = ${reason}`)
}
