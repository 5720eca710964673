import { signal } from "@preact/signals"
import { Download } from "lucide-preact"
import type { VNode } from "preact"
import { account } from "../state/account.ts"
import { saved } from "../state/saved.ts"
import { Action, saveAs } from "../ui/buttons.tsx"
import { Note } from "../ui/states.tsx"

const reminder = saved<string>("unsaved-key")

/** The public half of a key that was made here and has no copy yet. */
const unsaved = signal(reminder.get())

const WARNING = "Your secret key is the only way back to your files, and nobody can reset it."

export function remindToSave(pubkey: string | undefined): void {
  unsaved.value = pubkey
  reminder.set(pubkey)
}

export function saveKey(nsec: string): void {
  saveAs("nostr-secret-key.txt", new Blob([`${nsec}\n`]))
  if (unsaved.value === account.value?.profile.pubkey) remindToSave(undefined)
}

export function SaveKey({ nsec }: { nsec: string }): VNode {
  return (
    <>
      <Note tone="warn">{WARNING} Keep a copy somewhere safe.</Note>
      <Action icon={Download} label="Save my secret key" onClick={() => saveKey(nsec)} />
    </>
  )
}

/** It stays until the key is saved, because a browser may clear a site's data by itself, as Safari does after a week. */
export function KeyReminder(): VNode | null {
  const { login, profile } = account.value ?? {}
  if (login?.method !== "key" || profile?.pubkey !== unsaved.value) return null
  return (
    <aside class="wrap reminder" aria-label="Your key">
      <Note tone="warn">
        <div class="row apart">
          <span class="grow">{WARNING} Only this browser has it.</span>
          <Action class="small" icon={Download} label="Save a copy" onClick={() => saveKey(login.nsec)} />
        </div>
      </Note>
    </aside>
  )
}
