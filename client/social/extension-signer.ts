import { SeedheadError } from "../errors.ts"
import { sleep } from "../retry.ts"
import type { Signer } from "../signer.ts"

const POLL_INTERVAL = 50

/** NIP-07. An extension may add `window.nostr` only after the page's scripts have begun, hence `wait`, in ms. */
export async function extensionSigner({ wait = 1500 }: { wait?: number } = {}): Promise<Signer> {
  for (let waited = 0; ; waited += POLL_INTERVAL) {
    const { nostr } = globalThis as { nostr?: Signer }
    // An element with the id "nostr" is a `window.nostr` too.
    if (typeof nostr?.signEvent === "function") return nostr
    if (waited >= wait) {
      throw new SeedheadError(
        "no-extension",
        "No Nostr extension (NIP-07) was found; install one, or use a remote signer",
      )
    }
    await sleep(POLL_INTERVAL)
  }
}
