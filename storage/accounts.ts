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

export interface Listed {
  pubkey: string
  standing: Account["standing"]
  reason: string | null
}

/** Every member and every banned key. */
export function listStandings({ db }: Store): Promise<Listed[]> {
  return db.all(sql`SELECT pubkey, standing, reason FROM accounts WHERE standing <> 'guest'`)
}

export async function setStanding({ db, accounts }: Store, { pubkey, standing, reason }: Listed): Promise<void> {
  await db.run(sql`INSERT INTO accounts (pubkey, standing, reason) VALUES (${pubkey}, ${standing}, ${reason})
    ON CONFLICT DO UPDATE SET standing = excluded.standing, reason = excluded.reason`)
  accounts.forget([pubkey])
}
