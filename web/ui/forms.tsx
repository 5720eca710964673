import type { ComponentChildren, VNode } from "preact"
import { useId } from "preact/hooks"
import { useTask } from "./loading.ts"
import { Note } from "./states.tsx"

interface FieldProps {
  label: string
  name?: string
  /** What it holds at first. */
  value?: string | undefined
  type?: "text" | "search" | "password" | "url"
  placeholder?: string
  hint?: string
  required?: boolean
  /** Makes it a text area. */
  rows?: number
  /** Makes it a menu, of labels by value. */
  options?: Record<string, string>
  class?: string
  onInput?(value: string): void
}

export function Field({ label, value, hint, rows, options, class: classes = "", onInput, ...rest }: FieldProps): VNode {
  const id = useId()
  const { type = "text", placeholder, ...named } = rest
  const common = {
    ...named,
    id,
    "aria-describedby": hint && `${id}-hint`,
    onInput: (event: Event): void => onInput?.((event.currentTarget as HTMLInputElement).value),
  }
  const typed = { ...common, placeholder, defaultValue: value }
  return (
    <div class={`field ${classes}`}>
      <label for={id}>{label}</label>
      {options ? (
        <select {...common}>
          {Object.entries(options).map(([key, text]) => (
            <option key={key} value={key} selected={key === value}>
              {text}
            </option>
          ))}
        </select>
      ) : rows ? (
        <textarea {...typed} rows={rows} />
      ) : (
        <input {...typed} type={type as "text"} autocomplete="off" autocapitalize="off" />
      )}
      {hint && (
        <p id={`${id}-hint`} class="small muted">
          {hint}
        </p>
      )}
    </div>
  )
}

interface CheckProps {
  label: string
  name?: string
  hint?: string
  /** At first. */
  checked?: boolean | undefined
  onChange?(checked: boolean): void
}

export function Check({ label, name, hint, checked, onChange }: CheckProps): VNode {
  return (
    <label class="check">
      <input
        type="checkbox"
        name={name}
        defaultChecked={checked}
        onChange={({ currentTarget }) => onChange?.(currentTarget.checked)}
      />
      <span>
        {label} {hint && <span class="muted">{hint}</span>}
      </span>
    </label>
  )
}

/** Each field's text by its name, trimmed. A box that is not ticked is absent. */
export type Values = Record<string, string | undefined>

interface FormProps {
  submit: string
  danger?: boolean
  /** Puts the button beside the fields. */
  inline?: boolean
  children?: ComponentChildren
  onSubmit(values: Values, form: HTMLFormElement): unknown
}

/** Shows a failure beside the fields, and keeps what was typed. */
export function Form({ submit, danger, inline, children, onSubmit }: FormProps): VNode {
  const { busy, error, run } = useTask({ keepError: true })
  const send = (event: Event): void => {
    event.preventDefault()
    const form = event.currentTarget as HTMLFormElement
    run(() =>
      onSubmit(Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()])), form),
    )
  }
  const button = (
    <button type="submit" class={danger ? "danger" : inline ? "" : "primary"} aria-disabled={busy}>
      {busy && <span class="spinner" />}
      {submit}
    </button>
  )
  return (
    <form class="stack" onSubmit={send}>
      {inline ? (
        <div class="row bottom">
          {children}
          {button}
        </div>
      ) : (
        children
      )}
      {error && <Note tone="bad">{error}</Note>}
      {!inline && <div class="row end">{button}</div>}
    </form>
  )
}
