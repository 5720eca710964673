import { Moon, Sun, UserRound } from "lucide-preact"
import type { ComponentChildren, VNode } from "preact"
import { useEffect, useRef } from "preact/hooks"
import { account, approval, requireAccount, restoring, signInRequest } from "../state/account.ts"
import { outage } from "../state/server.ts"
import { theme, toggleTheme } from "../state/theme.ts"
import { toasts } from "../state/toasts.ts"
import { Action } from "../ui/buttons.tsx"
import { DialogOutlet, openDialog } from "../ui/dialog.tsx"
import { Tabs } from "../ui/navigation.tsx"
import { Note } from "../ui/states.tsx"
import { AccountPanel } from "./account-panel.tsx"
import { KeyReminder } from "./key-backup.tsx"
import { ApprovalDialog, SignInDialog } from "./sign-in.tsx"

const LINKS = { "/": "Upload", "/files": "Files", "/console": "Console", "/developers": "Developers" }

export function focusMain(): void {
  document.querySelector("main")?.focus({ preventScroll: true })
}

/** What every page has around it. */
export function Frame({ children }: { children: ComponentChildren }): VNode {
  const current = account.value
  const dark = theme.value === "dark"
  return (
    <>
      <header class="masthead">
        <button type="button" class="skip" onClick={focusMain}>
          Skip to the content
        </button>
        <div class="wrap">
          <a class="brand" href="/">
            <img src="/icon.svg" alt="" width="30" height="30" />
            Seedhead
          </a>
          <Tabs label="Main" links={current?.profile.admin ? { ...LINKS, "/admin": "Admin" } : LINKS} />
          <div class="row account">
            <Action
              class="quiet icon"
              icon={dark ? Sun : Moon}
              label={`Use the ${dark ? "light" : "dark"} theme`}
              onClick={toggleTheme}
            />
            {current ? (
              <Action
                icon={UserRound}
                label="Account"
                onClick={() => openDialog("Your account", <AccountPanel account={current} />)}
              />
            ) : (
              <button type="button" class={restoring.value ? "" : "primary"} onClick={requireAccount}>
                {restoring.value ? "Signing in…" : "Sign in"}
              </button>
            )}
          </div>
        </div>
      </header>
      <KeyReminder />
      <main class="wrap" tabIndex={-1}>
        {children}
      </main>
      <footer>
        <div class="wrap row apart small muted">
          <span>Seedhead, a media server for Nostr</span>
          <a href="/api/health" target="_blank" rel="noopener">
            Server status
          </a>
        </div>
      </footer>
      <DialogOutlet />
      {signInRequest.value && <SignInDialog />}
      {approval.value && <ApprovalDialog url={approval.value} />}
      <Toasts />
    </>
  )
}

/** A popover, shown anew each time, is the one thing that can lie above a modal dialog. */
function Toasts(): VNode {
  const [box, shown] = [useRef<HTMLDivElement>(null), toasts.value]
  useEffect(() => {
    box.current?.togglePopover(false)
    box.current?.togglePopover(true)
  }, [shown.at(-1), outage.value])
  return (
    <div ref={box} class="toasts" popover="manual" role="status">
      {outage.value && <Note tone="warn">{outage.value}</Note>}
      {shown.map((toast) => (
        <Note key={toast} tone={toast.tone}>
          {toast.text}
        </Note>
      ))}
    </div>
  )
}
