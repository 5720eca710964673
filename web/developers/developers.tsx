import { Copy, Play } from "lucide-preact"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { useRoute } from "preact-iso/router"
import type { Signer } from "../../client/index.ts"
import { requireAccount } from "../state/account.ts"
import { Action, copy } from "../ui/buttons.tsx"
import { useTask } from "../ui/loading.ts"
import { Tabs, useTitle } from "../ui/navigation.tsx"
import { Note } from "../ui/states.tsx"
import { Reference } from "./reference.tsx"

interface Example {
  title: string
  source: string
  /** The same code as a module that exports a `Run`. */
  url: string
}

type Run = (console: { log(...values: unknown[]): void }, signer: Signer | undefined) => Promise<void>

/** From the files in examples/, by scripts/build-web.ts. */
declare const EXAMPLES: Example[]

export function Developers(): VNode {
  useTitle("Developers")
  return (
    <div class="stack">
      <h1>Build on this server</h1>
      <Tabs label="For developers" links={{ "/developers": "Quick start", "/developers/api": "API reference" }} />
      {useRoute().params.section === "api" ? (
        <Reference />
      ) : (
        <>
          <p class="muted">
            Any page can import the SDK from <a href="/sdk.js">/sdk.js</a>. Each example runs here just as it is
            written. The first makes a <code>signer</code>; the others use yours, and what they publish is public.
          </p>
          {EXAMPLES.map((example, index) => (
            <Runnable key={example.url} {...example} needsKey={index > 0} />
          ))}
        </>
      )}
    </div>
  )
}

function Runnable({ title, source, url, needsKey }: Example & { needsKey: boolean }): VNode {
  const [lines, setLines] = useState<string[]>([])
  const { busy, error, run } = useTask({ keepError: true })
  const log = (...values: unknown[]): void =>
    setLines((earlier) => [
      ...earlier,
      values.map((value) => (typeof value === "string" ? value : JSON.stringify(value))).join(" "),
    ])
  const start = async (): Promise<void> => {
    const current = needsKey ? await requireAccount() : undefined
    if (needsKey && !current) return
    setLines([])
    const example: { default: Run } = await import(url)
    await example.default({ log }, current?.client.signer)
  }
  const shown = source
    .replace('"/sdk.js"', `"${location.origin}/sdk.js"`)
    .replaceAll("location.origin", `"${location.origin}"`)
  return (
    <section class="card stack" aria-label={title}>
      <div class="row apart single">
        <h2 class="grow narrow">{title}</h2>
        <Action class="icon small" icon={Copy} label="Copy the code" of={`of ${title}`} onClick={() => copy(shown)} />
        <button
          type="button"
          class="small primary"
          aria-label={`Run: ${title}`}
          aria-disabled={busy}
          onClick={() => run(start)}
        >
          {busy ? <span class="spinner" /> : <Play size={15} />}Run
        </button>
      </div>

      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls sideways, which a keyboard must be able to do */}
      <pre class="source" tabIndex={0}>
        {shown}
      </pre>
      {lines.length > 0 && (
        <pre class="output" role="log">
          {lines.join("\n")}
        </pre>
      )}
      {error && <Note tone="bad">{error}</Note>}
    </section>
  )
}
