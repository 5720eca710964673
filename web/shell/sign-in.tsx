import { bech32 } from "@scure/base"
import { Download, KeyRound, Puzzle, Sparkles } from "lucide-preact"
import type { VNode } from "preact"
import { secretKeySigner } from "../../client/index.ts"
import { shortKey } from "../format.ts"
import { approval, closeSignIn, keptKeys, signIn, signInRemotely } from "../state/account.ts"
import { Action } from "../ui/buttons.tsx"
import { Dialog } from "../ui/dialog.tsx"
import { Field, Form } from "../ui/forms.tsx"
import { useLoad } from "../ui/loading.ts"
import { remindToSave, saveKey } from "./key-backup.tsx"

async function makeKey(): Promise<void> {
  const nsec = bech32.encodeFromBytes("nsec", crypto.getRandomValues(new Uint8Array(32)))
  remindToSave(await secretKeySigner(nsec).getPublicKey())
  await signIn({ method: "key", nsec })
}

/** A NIP-05 name would need a request to another host, which the page's policy forbids. */
async function connect(text: string): Promise<void> {
  if (/^bunker:/i.test(text)) return signInRemotely(text)
  if (/^(nostr:)?(nsec1|npub1)|^[0-9a-f]{64}$/i.test(text)) return signIn({ method: "key", nsec: text })
  throw new Error("Expected your signer's address, which starts with bunker://, or a key that starts with nsec1")
}

function KeptKey({ nsec }: { nsec: string }): VNode {
  const name = useLoad(async () => shortKey(await secretKeySigner(nsec).getPublicKey()), [nsec]).value ?? ""
  return (
    <div class="row single">
      <Action
        class="primary grow"
        icon={KeyRound}
        label={`Use ${name}`}
        onClick={() => signIn({ method: "key", nsec })}
      />
      <Action
        class="icon"
        icon={Download}
        label="Save the secret key"
        of={`of ${name}`}
        onClick={() => saveKey(nsec)}
      />
    </div>
  )
}

export function SignInDialog(): VNode {
  const kept = keptKeys()
  return (
    <Dialog title="Sign in" onClose={closeSignIn}>
      <div class="divided">
        {kept.length > 0 && (
          <div class="stack tight">
            {kept.map((nsec) => (
              <KeptKey key={nsec} nsec={nsec} />
            ))}
            <p class="small muted">Kept in this browser from an earlier sign-in.</p>
          </div>
        )}
        <div class="stack tight">
          <Action class={kept.length > 0 ? "" : "primary"} icon={Sparkles} label="Make a new key" onClick={makeKey} />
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
        </div>
      </div>
    </Dialog>
  )
}

/** A dialog, so that it lies above any other that is waiting for the signature. */
export function ApprovalDialog({ url }: { url: string }): VNode {
  const close = (): void => {
    approval.value = undefined
  }
  return (
    <Dialog title="Your signer wants approval" onClose={close}>
      <p class="muted">Give it on {new URL(url).host}, and this page will go on by itself.</p>
      <a class="button primary" href={url} target="_blank" rel="noreferrer">
        Open its page
      </a>
    </Dialog>
  )
}
