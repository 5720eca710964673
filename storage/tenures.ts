import type { Tenure } from "../protocol/retention.ts"
import { sql } from "./database.ts"
import { rootsOf } from "./derivatives.ts"
import { changingMany, type Store } from "./store.ts"
import { takedownOf } from "./visibility.ts"

export interface HeldTenure extends Tenure {
  id: number
  sha256: string
  owner: string
  name: string | null
  size: number
  takedown: string | null
}

const TENURES = sql`
  SELECT h.id, h.sha256, h.pubkey AS owner, h.name, b.size, b.type, b.pinned, b.read_at AS read, a.active_at AS active,
    coalesce(h.renewed_at, h.uploaded_at) AS sent, ${takedownOf(sql`h.sha256`)} AS takedown
  FROM holdings h CROSS JOIN blobs b ON b.sha256 = h.sha256 CROSS JOIN accounts a ON a.pubkey = h.pubkey`

/** Oldest first. */
export function tenuresAfter({ db }: Store, id: number, limit: number): Promise<HeldTenure[]> {
  return db.all(sql`${TENURES} WHERE h.id > ${id} ORDER BY h.id LIMIT ${limit}`)
}

/** Of the latest owners of a blob, or of its source. */
export function tenuresOf({ db }: Store, sha256: string): Promise<HeldTenure[]> {
  return db.all(sql`${TENURES}
    WHERE h.sha256 IN (${rootsOf(sha256)})
    ORDER BY +h.id DESC LIMIT 100`)
}

/** Removes those of the holdings that are still as they were judged: not since renewed, read, pinned or quarantined. */
export async function removeExpired(store: Store, judged: HeldTenure[]): Promise<void> {
  const facts = judged.map(({ id, sha256, sent, read, active, pinned }) => [id, sha256, sent, read, active, pinned])
  const removal = sql`DELETE FROM holdings WHERE id IN (
    SELECT t.id FROM json_each(${facts}) j CROSS JOIN (${TENURES}) t ON t.id = j.value ->> 0
    WHERE json_array(t.id, t.sha256, t.sent, t.read, t.active, t.pinned) = j.value AND t.takedown IS NULL)`
  await changingMany(store, () => store.db.run(removal))
}
