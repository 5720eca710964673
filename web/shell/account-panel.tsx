import { LogOut } from "lucide-preact"
import type { VNode } from "preact"
import { formatSize, npubOf } from "../format.ts"
import { type Account, signOut } from "../state/account.ts"
import { Action, CopyField } from "../ui/buttons.tsx"
import { Facts } from "../ui/data.tsx"
import { ask } from "../ui/dialog.tsx"
import { SaveKey } from "./key-backup.tsx"

const METHODS = { extension: "A browser extension", remote: "A remote signer", key: "A key in this browser" }

export function AccountPanel({ account: { login, profile } }: { account: Account }): VNode {
  const backup = login.method === "key" && <SaveKey nsec={login.nsec} />
  const leave = (): void => {
    if (backup)
      ask("Sign out?", { submit: "Forget the key and sign out", danger: true, onSubmit: () => signOut(login) }, backup)
    else signOut(login)
  }
  return (
    <>
      <CopyField label="Public key" value={npubOf(profile.pubkey)} />
      <Facts
        facts={[
          ["Signed in with", METHODS[login.method]],
          ["Standing", profile.admin ? "Admin" : profile.member ? "Member" : "Guest"],
          ["Storage", `${formatSize(profile.used)} of ${formatSize(profile.quota)}`],
        ]}
      />
      {backup}
      <Action icon={LogOut} label="Sign out" onClick={leave} />
    </>
  )
}
