import { signal } from "@preact/signals"
import { Upload } from "lucide-preact"
import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import { formatSize } from "../format.ts"
import { requireAccount } from "../state/account.ts"
import { toast } from "../state/toasts.ts"
import { ask } from "../ui/dialog.tsx"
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
async function take(files: File[]): Promise<void> {
  const account = files.length > 0 && (await requireAccount())
  if (!account) return
  addFiles(files, choices.value, account.profile.pubkey)
  // On a phone the list starts below the screen.
  requestAnimationFrame(() => document.querySelector(".uploads li:last-child")?.scrollIntoView({ block: "nearest" }))
}

function takeDrop({ items }: DataTransfer): void {
  const all = [...items].filter(({ kind }) => kind === "file")
  const files = all.flatMap((item) => (item.webkitGetAsEntry()?.isDirectory ? [] : (item.getAsFile() ?? [])))
  if (files.length < all.length) toast("A folder cannot be uploaded; open it and drop its files", "bad")
  void take(files)
}

/** Nobody sees what the clipboard holds, and copied text often comes with a picture of itself. */
function takePaste({ clipboardData }: ClipboardEvent): void {
  const files = [...(clipboardData?.files ?? [])]
  if (files.length === 0 || document.querySelector("dialog")) return
  ask(
    "Upload what you pasted?",
    { submit: `Upload as ${choices.value.visibility}`, onSubmit: () => void take(files) },
    <p>{files.map(({ name, size }) => `${name} (${formatSize(size)})`).join(", ")}</p>,
  )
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
      if (event.type === "drop") takeDrop(event.dataTransfer)
    }
    for (const type of ["dragover", "dragleave", "drop"] as const) addEventListener(type, drag, abort)
    addEventListener("paste", takePaste, abort)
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
          hint="Otherwise media loses its location and other metadata, and large pictures are scaled down."
          checked={choices.value.exact}
          onChange={(exact) => choose({ exact })}
        />
      </div>
    </section>
  )
}
