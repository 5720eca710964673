import type { UserChange } from "../protocol/admin.ts"
import { Refusal } from "../protocol/refusal.ts"
import { type Account, loadAccount } from "../storage/accounts.ts"
import { updateUser } from "../storage/admin/users.ts"
import { relayOf } from "./relay.ts"
import type { Server } from "./server.ts"
import type { Settings } from "./settings.ts"

export function isAdmin(settings: Settings, pubkey: string): boolean {
  return settings.ADMIN_PUBKEYS.includes(pubkey)
}

export function isMember(settings: Settings, pubkey: string, { standing }: Account): boolean {
  return standing === "member" || isAdmin(settings, pubkey)
}

/** Why a key may not write to this server, if it may not. */
export async function accessRefusal(server: Server, pubkey: string, account: Account): Promise<Refusal | undefined> {
  const policy = server.settings.ACCESS_POLICY
  if (account.standing === "banned") return new Refusal("forbidden", "This key is banned from this server")
  if (policy === "open" || isMember(server.settings, pubkey, account)) return undefined
  if (policy === "friends" && (await relayOf(server).isFriend(pubkey))) return undefined
  const who = policy === "friends" ? "members and those they follow" : "members"
  return new Refusal("forbidden", `Only ${who} may write to this server; ask its operator to add your key`)
}

export async function requireAccess(server: Server, pubkey: string): Promise<void> {
  const refusal = await accessRefusal(server, pubkey, await loadAccount(server.store, pubkey))
  if (refusal) throw refusal
}

/** One list serves blobs and the relay alike. */
export async function changeUser(server: Server, pubkey: string, change: UserChange): Promise<void> {
  if (change.standing === "banned" && isAdmin(server.settings, pubkey)) {
    throw new Refusal("conflict", "An admin cannot be banned; take the key out of ADMIN_PUBKEYS first")
  }
  await updateUser(server.store, pubkey, change)
  if (change.standing) await relayOf(server).standingsChanged()
}
