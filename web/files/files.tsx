import type { VNode } from "preact"
import { useEffect } from "preact/hooks"
import { useRoute } from "preact-iso/router"
import { formatCount, formatSize } from "../format.ts"
import { type Account, refreshProfile } from "../state/account.ts"
import { toastFailure } from "../state/toasts.ts"
import { SignedIn, Tabs, useTitle } from "../ui/navigation.tsx"
import { Imports } from "./imports.tsx"
import { Library } from "./library.tsx"
import { Playlists } from "./playlists.tsx"

const TABS = { "/files": "Library", "/files/playlists": "Playlists", "/files/imports": "Imports" }

export function Files(): VNode {
  useTitle("Your files")
  const { section } = useRoute().params
  // Imports and other apps add files too.
  useEffect(() => void refreshProfile().catch(toastFailure), [section])
  const Section = section === "playlists" ? Playlists : section === "imports" ? Imports : Library
  return (
    <SignedIn to="see your files">
      {(account) => (
        <div class="stack">
          <div class="row apart bottom">
            <h1>Your files</h1>
            <Quota account={account} />
          </div>
          <Tabs label="Files" links={TABS} />
          <Section account={account} />
        </div>
      )}
    </SignedIn>
  )
}

function Quota({ account: { profile } }: { account: Account }): VNode {
  const { used, reserved, quota, files } = profile
  return (
    <div class="quota stack tight">
      <span class="small muted">
        {formatCount(files, "file")} · {formatSize(used)} of {formatSize(quota)}
      </span>
      <progress aria-label="Storage used" value={used + reserved} max={quota || 1} />
    </div>
  )
}
