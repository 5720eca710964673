import { sql } from "./database.ts"
import type { Store } from "./store.ts"

export interface Account {
  standing: "guest" | "member" | "banned"
  /** Null where the server's default applies. */
  quota: number | null
  used: number
  files: number
}

const NEW_ACCOUNT: Account = { standing: "guest", quota: null, used: 0, files: 0 }

export function loadAccount({ db, accounts }: Store, pubkey: string): Promise<Account> {
  const query = sql`SELECT standing, quota, used, files FROM accounts WHERE pubkey = ${pubkey}`
  return accounts.load(pubkey, async () => (await db.first<Account>(query)) ?? NEW_ACCOUNT)
}
