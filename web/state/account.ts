import { signal } from "@preact/signals"
import { type Profile, Seedhead, type Session, type Signer, secretKeySigner } from "../../client/index.ts"
import { saved } from "./saved.ts"
import { onRetry } from "./server.ts"
import { toast, toastFailure } from "./toasts.ts"

/** How to reach the user's signer again after a reload. */
export type Login = { method: "extension" } | { method: "remote"; saved: string } | { method: "key"; nsec: string }

export interface Account {
  login: Login
  client: Seedhead
  profile: Profile
}

const remembered = saved<{ login: Login; session: Session }>("account")

/** Keys whose place another sign-in has taken. This browser may have their only copy. */
const spares = saved<string[]>("spare-keys")

export const account = signal<Account | undefined>(undefined)

/** True while a sign-in from an earlier visit is being taken up. */
export const restoring = signal(false)

let restoration = Promise.resolve()

/** Set while the sign-in dialog is open, to what waits for it. */
export const signInRequest = signal<((account: Account | undefined) => void) | undefined>(undefined)

/** The page on which a remote signer waits for its user's word. */
export const approval = signal<string | undefined>(undefined)

const REMOTE = {
  onAuthUrl(url: string): void {
    approval.value = url
  },
}

function endApproval(): void {
  approval.value = undefined
}

async function signerFor(login: Login): Promise<Signer> {
  if (login.method === "key") return secretKeySigner(login.nsec)
  const { extensionSigner, resumeSigner } = await import("../../client/social/index.ts")
  return login.method === "remote" ? resumeSigner(login.saved, REMOTE) : extensionSigner()
}

/** Troubles the real signer only when there is something to sign, and never takes another key's signature for this one's. */
function signerOf(login: Login, pubkey: string, known?: Signer): Signer {
  let real = known
  return {
    getPublicKey: () => pubkey,
    async signEvent(template) {
      real ??= await signerFor(login)
      const event = await Promise.resolve(real.signEvent(template)).finally(endApproval)
      if (event.pubkey !== pubkey) throw new Error("Your signer has changed to another key; sign out and in again")
      return event
    },
  }
}

/** The secret keys that this browser holds, whether or not they can sign in. */
export function keptKeys(): string[] {
  const login = remembered.get()?.login
  return [...(login?.method === "key" ? [login.nsec] : []), ...(spares.get() ?? [])]
}

function keepKeysBut(login: Login): void {
  const others = keptKeys().filter((nsec) => login.method !== "key" || nsec !== login.nsec)
  spares.set(others.length > 0 ? others : undefined)
}

async function enter(login: Login, signer: Signer, earlier?: Session): Promise<void> {
  const client = new Seedhead({ server: location.origin, signer, onRetry })
  const session = await client.signIn(earlier)
  const profile = await client.me()
  // A slow signer may answer after the user has given up on it and chosen another way.
  if (account.value) return
  keepKeysBut(login)
  if (!remembered.set({ login, session })) {
    toast("This browser keeps no site data, so you will be signed out when you leave", "bad")
  }
  account.value = { login, client, profile }
  restoring.value = false
  closeSignIn()
}

export async function signIn(login: Login, known?: Signer): Promise<void> {
  const signer = known ?? (await signerFor(login))
  await enter(login, signerOf(login, await signer.getPublicKey(), signer))
}

export async function signInRemotely(address: string): Promise<void> {
  const { remoteSigner } = await import("../../client/social/index.ts")
  const signer = await remoteSigner(address, REMOTE).finally(endApproval)
  await signIn({ method: "remote", saved: signer.saved }, signer)
}

function restore(): void {
  const { login, session } = remembered.get() ?? {}
  if (!login || !session) return
  restoring.value = true
  restoration = enter(login, signerOf(login, session.pubkey), session)
    .catch((error) => void (account.value || toastFailure(error)))
    .finally(() => {
      restoring.value = false
    })
}

/** Takes up the last visit's sign-in, and follows any sign-in or sign-out in another tab. */
export function followAccount(): void {
  restore()
  remembered.watch(() => {
    if (remembered.get()?.session.pubkey === account.value?.profile.pubkey) return
    if (account.value) location.reload()
    else restore()
  })
}

/** The account, once a sign-in from an earlier visit has been taken up or has failed. */
export async function restoredAccount(): Promise<Account | undefined> {
  await restoration
  return account.value
}

export function signOut(login: Login): void {
  keepKeysBut(login)
  remembered.set(undefined)
  // A fresh page holds nothing of the last user's, and the Back button may bring this one back as it is.
  account.value = undefined
  location.assign("/")
}

/** The account, after a sign-in if need be. Nothing if the user declines. */
export async function requireAccount(): Promise<Account | undefined> {
  if (account.value) return account.value
  const earlier = signInRequest.value
  return new Promise((resolve) => {
    signInRequest.value = (outcome) => {
      earlier?.(outcome)
      resolve(outcome)
    }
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
