import { Refusal } from "../protocol/refusal.ts"
import type { Account } from "../storage/accounts.ts"
import type { Settings } from "./settings.ts"

export function isAdmin(settings: Settings, pubkey: string): boolean {
  return settings.ADMIN_PUBKEYS.includes(pubkey)
}

export function isMember(settings: Settings, pubkey: string, { standing }: Account): boolean {
  return standing === "member" || isAdmin(settings, pubkey)
}

/** Why a key may not write to this server, if it may not. */
export function accessRefusal(settings: Settings, pubkey: string, account: Account): Refusal | undefined {
  if (account.standing === "banned") return new Refusal("forbidden", "This key is banned from this server")
  if (settings.ACCESS_POLICY === "open" || isMember(settings, pubkey, account)) return undefined
  return new Refusal("forbidden", "Only members may write to this server; ask its operator to add your key")
}
