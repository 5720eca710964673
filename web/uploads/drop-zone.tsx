import { signal } from "@preact/signals"
import { Upload } from "lucide-preact"
import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import { requireAccount } from "../state/account.ts"
import { toastFailure } from "../state/toasts.ts"
import { Check } from "../ui/forms.tsx"
import { addFiles } from "./queue.ts"
import type { Choices } from "./send.ts"

const choices = signal<Choices>({ visibility: "public", exact: false })

export function chooseFiles(use: (files: File[]) => void): void {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true })
  input.onchange = () => use([...(input.files ?? [])])
  input.click()
}

/** A newcomer may choose files first and sign in second. */
function take(files: File[]): void {
  if (files.length === 0) return
  requireAccount().then((account) => account && addFiles(files, choices.value, account.profile.pubkey), toastFailure)
}

/** The whole window takes a drop or a paste, so that a near miss does not open the file in place of the page. */
function useDrops(): boolean {
  const [over, setOver] = useState(false)
  useEffect(() => {
    const abort = new AbortController()
    const drag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return
      event.preventDefault()
      setOver(event.type === "dragover")
      if (event.type === "drop") take([...event.dataTransfer.files])
    }
    for (const type of ["dragover", "dragleave", "drop"] as const) addEventListener(type, drag, abort)
    addEventListener("paste", ({ clipboardData }) => take([...(clipboardData?.files ?? [])]), abort)
    return () => abort.abort()
  }, [])
  return over
}

export function DropZone(): VNode {
  const over = useDrops()
  const choose = (change: Partial<Choices>): void => {
    choices.value = { ...choices.value, ...change }
  }
  return (
    <section class="card stack" aria-label="Upload">
      <div class={`state drop ${over ? "over" : ""}`}>
        <Upload size={26} />
        <h2>Drop files here</h2>
        <p class="small">Pictures, video, sound or anything else</p>
        <button type="button" class="primary" onClick={() => chooseFiles(take)}>
          Choose files
        </button>
      </div>
      <div class="stack tight">
        <Check
          label="Private."
          hint="Only you, and those you give a link, can open it."
          checked={choices.value.visibility === "private"}
          onChange={(on) => choose({ visibility: on ? "private" : "public" })}
        />
        <Check
          label="Keep the exact file."
          hint="Otherwise location and other metadata are removed from media."
          checked={choices.value.exact}
          onChange={(exact) => choose({ exact })}
        />
      </div>
    </section>
  )
}
