import { CircleAlert, CircleCheck, CloudOff, Info, type LucideIcon } from "lucide-preact"
import type { ComponentChildren, VNode } from "preact"
import type { Load, PagedLoad } from "./loading.ts"

export type Tone = "good" | "warn" | "bad"

interface EmptyProps {
  icon: LucideIcon
  title: string
  children?: ComponentChildren
  action?: ComponentChildren
  /** Set where it is all that the page holds. */
  page?: boolean
}

export function Empty({ icon: Icon, title, children, action, page }: EmptyProps): VNode {
  const Heading = page ? "h1" : "h2"
  return (
    <div class="state">
      <Icon size={26} />
      <Heading>{title}</Heading>
      {children && <p>{children}</p>}
      {action}
    </div>
  )
}

export function Loading({ text = "Loading…" }: { text?: string }): VNode {
  return (
    <div class="state" role="status">
      <span class="spinner" />
      <p>{text}</p>
    </div>
  )
}

export function Note({ tone, children }: { tone?: Tone; children: ComponentChildren }): VNode {
  const Icon = tone === "good" ? CircleCheck : tone ? CircleAlert : Info
  return (
    <div class={`note ${tone ?? ""}`} role={tone === "bad" ? "alert" : undefined}>
      <Icon size={18} />
      <div>{children}</div>
    </div>
  )
}

export function Badge({ tone, children }: { tone?: Tone | undefined; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone ?? ""}`}>{children}</span>
}

/** Shows a spinner, a failure with a way to try again, or the value. */
export function Loaded<Value>({
  load,
  children,
}: {
  load: Load<Value>
  children(value: Value): ComponentChildren
}): ComponentChildren {
  if (load.error === undefined) return load.value === undefined ? <Loading /> : children(load.value)
  const retry = (
    <button type="button" onClick={load.reload}>
      Try again
    </button>
  )
  return (
    <div role="alert">
      <Empty icon={CloudOff} title="That did not load" action={retry}>
        {load.error}
      </Empty>
    </div>
  )
}

interface PagedProps<Item> {
  load: PagedLoad<Item>
  empty: VNode
  children(items: Item[]): ComponentChildren
}

export function Paged<Item>({ load, empty, children }: PagedProps<Item>): VNode {
  return (
    <Loaded load={load}>
      {(items) => (
        <div class="stack">
          {items.length > 0 ? children(items) : load.more ? <Note>Nothing among the latest.</Note> : empty}
          {load.more && (
            <button type="button" onClick={load.more}>
              Show more
            </button>
          )}
        </div>
      )}
    </Loaded>
  )
}
