import { bech32 } from "@scure/base"
import { Puzzle, Sparkles } from "lucide-preact"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { closeSignIn, rememberedKey, signIn } from "../state/account.ts"
import { toast } from "../state/toasts.ts"
import { Action } from "../ui/buttons.tsx"
import { Dialog } from "../ui/dialog.tsx"
import { Field, Form } from "../ui/forms.tsx"
import { Note } from "../ui/states.tsx"

async function makeKey(): Promise<void> {
  await signIn({
    method: "key",
    nsec: rememberedKey() ?? bech32.encodeFromBytes("nsec", crypto.getRandomValues(new Uint8Array(32))),
  })
  toast("You have a key. Save a copy of it from your account, at the top")
}

export function SignInDialog(): VNode {
  const [approval, setApproval] = useState<string>()
  const connect = async (address: string): Promise<void> => {
    if (/^(nostr:)?(nsec1|npub1)|^[0-9a-f]{64}$/i.test(address)) return signIn({ method: "key", nsec: address })
    const { remoteSigner } = await import("../../client/social/index.ts")
    const signer = await remoteSigner(address, {
      onAuthUrl: (url) => setApproval(/^https:\/\//.test(url) ? url : undefined),
    })
    await signIn({ method: "remote", saved: signer.saved }, signer)
  }
  return (
    <Dialog title="Sign in" onClose={closeSignIn}>
      <div class="divided">
        <div class="stack tight">
          <Action
            class="primary"
            icon={Sparkles}
            label={rememberedKey() ? "Use this browser's key" : "Make a new key"}
            onClick={makeKey}
          />
          <p class="small muted">
            New to Nostr? A key is your account. It is made and kept in this browser, with no email or password.
          </p>
        </div>
        <div class="stack tight">
          <Action icon={Puzzle} label="Use my browser extension" onClick={() => signIn({ method: "extension" })} />
        </div>
        <div class="stack tight">
          <Form inline submit="Connect" onSubmit={({ address = "" }) => connect(address)}>
            <Field
              class="grow"
              label="Remote signer or secret key"
              name="address"
              type="password"
              placeholder="bunker://… or nsec1…"
              required
            />
          </Form>
          <p class="small muted">
            A secret key is kept in this browser's storage, so prefer a signer for one that matters.
          </p>
          {approval && (
            <Note>
              Your signer wants approval.{" "}
              <a href={approval} target="_blank" rel="noreferrer">
                Open its page
              </a>
            </Note>
          )}
        </div>
      </div>
    </Dialog>
  )
}
