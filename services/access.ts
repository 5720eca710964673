import { Refusal } from "../protocol/refusal.ts"
import type { Account } from "../storage/accounts.ts"
import type { Settings } from "./settings.ts"

/** Why a key may not write to this server, if it may not. */
export function accessRefusal(settings: Settings, pubkey: string, { standing }: Account): Refusal | undefined {
  if (standing === "banned") return new Refusal("forbidden", "This key is banned from this server")
  if (settings.ACCESS_POLICY === "open" || standing === "member" || settings.ADMIN_PUBKEYS.includes(pubkey)) {
    return undefined
  }
  return new Refusal("forbidden", "Only members may write to this server; ask its operator to add your key")
}
