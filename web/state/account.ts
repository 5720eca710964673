import { signal } from "@preact/signals"
import { type Profile, Seedhead, type Session, type Signer, secretKeySigner } from "../../client/index.ts"
import { saved } from "./saved.ts"
import { toast, toastFailure } from "./toasts.ts"

/** How to reach the user's signer again after a reload. */
export type Login = { method: "extension" } | { method: "remote"; saved: string } | { method: "key"; nsec: string }

export interface Account {
  login: Login
  client: Seedhead
  profile: Profile
}

const remembered = saved<{ login: Login; session: Session }>("account")

export const account = signal<Account | undefined>(undefined)

/** True while a sign-in from an earlier visit is being taken up. */
export const restoring = signal(remembered.get() !== undefined)

/** Set while the sign-in dialog is open, to what waits for it. */
export const signInRequest = signal<((account: Account | undefined) => void) | undefined>(undefined)

async function signerFor(login: Login): Promise<Signer> {
  if (login.method === "key") return secretKeySigner(login.nsec)
  const { extensionSigner, resumeSigner } = await import("../../client/social/index.ts")
  return login.method === "remote" ? resumeSigner(login.saved) : extensionSigner()
}

/** Troubles the real signer only when there is something to sign, and never takes another key's signature for this one's. */
function signerOf(login: Login, pubkey: string): Signer {
  let real: Signer | undefined
  return {
    getPublicKey: () => pubkey,
    async signEvent(template) {
      real ??= await signerFor(login)
      const event = await real.signEvent(template)
      if (event.pubkey !== pubkey) throw new Error("Your signer has changed to another key; sign out and in again")
      return event
    },
  }
}

async function enter(login: Login, signer: Signer, earlier?: Session): Promise<void> {
  const client = new Seedhead({ server: location.origin, signer })
  await client.signIn(earlier)
  const profile = await client.me()
  if (!remembered.set({ login, session: await client.signIn() })) {
    toast("This browser keeps no site data, so you will be signed out when you leave", "bad")
  }
  account.value = { login, client, profile }
}

export async function signIn(login: Login, signer?: Signer): Promise<void> {
  await enter(login, signer ?? (await signerFor(login)))
  closeSignIn()
}

export function restoreAccount(): void {
  const { login, session } = remembered.get() ?? {}
  if (!login || !session) return
  enter(login, signerOf(login, session.pubkey), session)
    .catch(toastFailure)
    .finally(() => {
      restoring.value = false
    })
}

/** A key from an earlier visit that could not be signed in with, and that a new one must not replace. */
export function rememberedKey(): string | undefined {
  const login = remembered.get()?.login
  return login?.method === "key" ? login.nsec : undefined
}

export function signOut(): void {
  remembered.set(undefined)
  // A fresh page holds nothing of the last user's.
  location.assign("/")
}

/** The account, after a sign-in if need be. Nothing if the user declines. */
export async function requireAccount(): Promise<Account | undefined> {
  if (account.value) return account.value
  return new Promise((resolve) => {
    signInRequest.value = resolve
  })
}

export function closeSignIn(): void {
  signInRequest.value?.(account.value)
  signInRequest.value = undefined
}

export async function refreshProfile(): Promise<void> {
  const current = account.value
  if (current) account.value = { ...current, profile: await current.client.me() }
}
