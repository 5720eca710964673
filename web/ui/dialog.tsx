import { signal } from "@preact/signals"
import { X } from "lucide-preact"
import type { ComponentChildren, VNode } from "preact"
import { useId, useLayoutEffect, useRef } from "preact/hooks"
import { Form, type Values } from "./forms.tsx"

interface DialogProps {
  title: string
  children: ComponentChildren
  onClose(): void
}

/** The browser's own modal, which traps the focus, gives it back, and closes on Escape. */
export function Dialog({ title, children, onClose }: DialogProps): VNode {
  const [dialog, id] = [useRef<HTMLDialogElement>(null), useId()]
  useLayoutEffect(() => {
    const element = dialog.current
    element?.showModal()
    element?.querySelector<HTMLElement>("form input:not([readonly], [type=password]), form textarea")?.focus()
    return () => element?.close()
  }, [])
  return (
    <dialog ref={dialog} aria-labelledby={id} onCancel={onClose}>
      <div class="stack">
        <div class="row apart single">
          <h2 id={id} class="clip">
            {title}
          </h2>
          <button type="button" class="quiet icon" aria-label="Close" onClick={onClose}>
            <X size={18} />
          </button>
        </div>
        {children}
      </div>
    </dialog>
  )
}

const shown = signal<{ title: string; content: VNode; key: object } | undefined>(undefined)

export function openDialog(title: string, content: VNode): void {
  shown.value = { title, content, key: {} }
}

export function closeDialog(): void {
  shown.value = undefined
}

/** A dialog that is one form, and closes when that has gone through. */
export function ask(
  title: string,
  form: { submit: string; danger?: boolean; onSubmit(values: Values): unknown },
  fields: ComponentChildren,
): void {
  const submit = async (values: Values): Promise<void> => {
    await form.onSubmit(values)
    closeDialog()
  }
  openDialog(
    title,
    <Form {...form} onSubmit={submit}>
      {fields}
    </Form>,
  )
}

export function DialogOutlet(): VNode | null {
  const dialog = shown.value
  return dialog ? (
    <Dialog key={dialog.key} title={dialog.title} onClose={closeDialog}>
      {dialog.content}
    </Dialog>
  ) : null
}
