import { sql } from "./database.ts"
import { reservedBy } from "./quota.ts"
import type { Store } from "./store.ts"

export interface Account {
  standing: "guest" | "member" | "banned"
  /** Null where the server's default applies. */
  quota: number | null
  used: number
  /** Bytes set aside for open uploads. */
  reserved: number
  files: number
}

const NEW_ACCOUNT: Account = { standing: "guest", quota: null, used: 0, reserved: 0, files: 0 }

export function loadAccount({ db, accounts }: Store, pubkey: string): Promise<Account> {
  const query = sql`
    SELECT coalesce(standing, 'guest') AS standing, quota, coalesce(used, 0) AS used, coalesce(files, 0) AS files,
      ${reservedBy(pubkey)} AS reserved
    FROM (SELECT 1) LEFT JOIN accounts ON pubkey = ${pubkey}`
  return accounts.load(pubkey, async () => (await db.first<Account>(query)) ?? NEW_ACCOUNT)
}
