import { Copy, type LucideIcon } from "lucide-preact"
import type { VNode } from "preact"
import { useId } from "preact/hooks"
import { toast } from "../state/toasts.ts"
import { useTask } from "./loading.ts"

interface ActionProps {
  label: string
  icon?: LucideIcon
  /** With `icon` among them, the label is only spoken and shown on hover. */
  class?: string
  /** Says what it acts on, where a page has many of the same label. */
  of?: string
  onClick(): unknown
}

/** A button that shows when its work is under way, and tells of a failure. It keeps the focus meanwhile. */
export function Action({ label, icon: Icon, class: classes = "", of, onClick }: ActionProps): VNode {
  const { busy, run } = useTask()
  const bare = classes.split(" ").includes("icon")
  const name = of ? `${label} ${of}` : bare ? label : undefined
  return (
    <button
      type="button"
      class={classes}
      aria-label={name}
      title={bare ? label : undefined}
      aria-disabled={busy}
      onClick={() => run(onClick)}
    >
      {busy ? <span class="spinner" /> : Icon && <Icon size={17} />}
      {!bare && label}
    </button>
  )
}

export async function copy(text: string): Promise<void> {
  // A page that is not served over https has no clipboard.
  if (!navigator.clipboard) throw new Error("This browser will not copy here; select the text and copy it")
  await navigator.clipboard.writeText(text)
  toast("Copied")
}

export function CopyField({ label, value }: { label: string; value: string }): VNode {
  const id = useId()
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="row single">
        <input id={id} readOnly value={value} onFocus={({ currentTarget }) => currentTarget.select()} />
        <Action label="Copy" of={label} icon={Copy} class="icon" onClick={() => copy(value)} />
      </div>
    </div>
  )
}

export function saveAs(name: string, content: Blob): void {
  const href = URL.createObjectURL(content)
  Object.assign(document.createElement("a"), { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
