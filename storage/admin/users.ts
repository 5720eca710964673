import type { Page, UserChange, UserQuery } from "../../protocol/admin.ts"
import type { Account } from "../accounts.ts"
import { sql } from "../database.ts"
import { limitOf, toPage } from "../paging.ts"
import { changingMany, type Store } from "../store.ts"

const DELETE_BATCH = 500

export type UserRow = Omit<Account, "reserved"> & { pubkey: string; reason: string | null }

const USERS = sql`SELECT pubkey, standing, reason, quota, used, files, trusted, active_at AS active FROM accounts`

/** In order of key. */
export async function pageOfUsers({ db }: Store, query: UserQuery): Promise<Page<UserRow>> {
  const limit = limitOf(query)
  // The second term is what lets SQLite use the partial index.
  const standing = query.standing ? sql`AND standing = ${query.standing} AND standing <> 'guest'` : sql``
  const rows = await db.all<UserRow>(
    sql`${USERS} WHERE pubkey > ${query.cursor ?? ""} ${standing} ORDER BY pubkey LIMIT ${limit + 1}`,
  )
  return toPage(rows, limit, ({ pubkey }) => pubkey)
}

export async function loadUser({ db }: Store, pubkey: string): Promise<UserRow> {
  const unknown = { standing: "guest", reason: null, quota: null, used: 0, files: 0, trusted: 0, active: null } as const
  return (await db.first<UserRow>(sql`${USERS} WHERE pubkey = ${pubkey}`)) ?? { pubkey, ...unknown }
}

/** A new standing clears the old one's reason. */
export async function updateUser({ db, accounts }: Store, pubkey: string, change: UserChange): Promise<void> {
  const { standing, reason, quota, trusted } = change
  await db.batch([
    sql`INSERT OR IGNORE INTO accounts (pubkey) VALUES (${pubkey})`,
    sql`UPDATE accounts SET standing = coalesce(${standing}, standing), trusted = coalesce(${trusted}, trusted),
          reason = iif(${reason === undefined && standing === undefined}, reason, ${reason}),
          quota = iif(${quota === undefined}, quota, ${quota})
        WHERE pubkey = ${pubkey}`,
  ])
  accounts.forget([pubkey])
}

/** Removes one batch of a key's files, and gives their number. */
export async function removeFilesOf(store: Store, pubkey: string): Promise<number> {
  const rows = await store.db.all<{ id: number }>(
    sql`SELECT id FROM holdings WHERE pubkey = ${pubkey} LIMIT ${DELETE_BATCH}`,
  )
  const removal = sql`DELETE FROM holdings WHERE id IN (SELECT value FROM json_each(${rows.map(({ id }) => id)})) AND +pubkey = ${pubkey}`
  await changingMany(store, () => store.db.run(removal))
  return rows.length
}
