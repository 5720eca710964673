// Sign in
import { extensionSigner, generateKeys, Seedhead, secretKeySigner } from "/sdk.js"

// A browser extension if there is one, or else a key made for the moment.
const signer = window.nostr ? await extensionSigner() : secretKeySigner(generateKeys().nsec)
const client = new Seedhead({ server: location.origin, signer })
await client.signIn()
const { pubkey, used, quota } = await client.me()
console.log(`Signed in as ${pubkey}, with ${quota - used} bytes free`)
