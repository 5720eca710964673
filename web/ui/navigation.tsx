import { KeyRound } from "lucide-preact"
import type { VNode } from "preact"
import { useEffect } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { type Account, account, requireAccount, restoring } from "../state/account.ts"
import { Empty, Loading } from "./states.tsx"

export function useTitle(title: string | undefined): void {
  useEffect(() => {
    if (title !== undefined) document.title = title ? `${title} · Seedhead` : "Seedhead"
  }, [title])
}

/** Labels by path. The current one is the longest that the address starts with. */
export function Tabs({ label, links }: { label: string; links: Record<string, string> }): VNode {
  const { path } = useLocation()
  const current = Object.keys(links).findLast((href) => path === href || path.startsWith(`${href}/`))
  return (
    <nav class="tabs" aria-label={label}>
      {Object.entries(links).map(([href, text]) => (
        <a key={href} href={href} aria-current={href === current ? "page" : undefined}>
          {text}
        </a>
      ))}
    </nav>
  )
}

/** A page that needs a key. */
export function SignedIn({ to, children }: { to: string; children(account: Account): VNode }): VNode {
  if (account.value) return children(account.value)
  if (restoring.value) return <Loading text="Signing you in. Your signer may ask for approval." />
  const button = (
    <button type="button" class="primary" onClick={requireAccount}>
      Sign in
    </button>
  )
  return (
    <Empty page icon={KeyRound} title={`Sign in to ${to}`} action={button}>
      Use a browser extension or a remote signer, or make a key here.
    </Empty>
  )
}
