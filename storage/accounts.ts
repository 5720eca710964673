import { DAY, unixNow } from "../protocol/quantities.ts"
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
  /** Whether its reports quarantine at once. */
  trusted: 0 | 1
  /** When it last uploaded or signed in. */
  active: number | null
}

const NEW_ACCOUNT: Account = {
  standing: "guest",
  quota: null,
  used: 0,
  reserved: 0,
  files: 0,
  trusted: 0,
  active: null,
}

export function loadAccount({ db, accounts }: Store, pubkey: string): Promise<Account> {
  const query = sql`
    SELECT coalesce(standing, 'guest') AS standing, quota, coalesce(used, 0) AS used, coalesce(files, 0) AS files,
      coalesce(trusted, 0) AS trusted, active_at AS active, ${reservedBy(pubkey)} AS reserved
    FROM (SELECT 1) LEFT JOIN accounts ON pubkey = ${pubkey}`
  return accounts.load(pubkey, async () => (await db.first<Account>(query)) ?? NEW_ACCOUNT)
}

/** At most one write a day. */
export function noteActivity({ db }: Store, pubkey: string): Promise<void> {
  return db.run(
    sql`UPDATE accounts SET active_at = ${unixNow()} WHERE pubkey = ${pubkey} AND active_at < ${unixNow() - DAY}`,
  )
}

interface Listed {
  pubkey: string
  standing: Account["standing"]
  reason: string | null
}

/** Every member and every banned key. */
export function listStandings({ db }: Store): Promise<Listed[]> {
  return db.all(sql`SELECT pubkey, standing, reason FROM accounts WHERE standing <> 'guest'`)
}
