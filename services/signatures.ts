import { Buffer } from "node:buffer"
import { createHash } from "node:crypto"
// By path, because the package exports only a loader that compiles at run time, which Workers forbid.
import libsecp256k1 from "../node_modules/tiny-secp256k1/lib/secp256k1.wasm"
import type { NostrEvent } from "../protocol/event.ts"

interface Secp256k1 {
  memory: WebAssembly.Memory
  HASH_INPUT: WebAssembly.Global
  X_ONLY_PUBLIC_KEY_INPUT: WebAssembly.Global
  SIGNATURE_INPUT: WebAssembly.Global
  verifySchnorr(): number
}

const secp256k1 = new WebAssembly.Instance(libsecp256k1, {
  "./rand.js": { generateInt32: () => crypto.getRandomValues(new Int32Array(1))[0] },
}).exports as unknown as Secp256k1

/** Whether an event of the right shape has the id of its content and a valid BIP-340 signature on it. */
export function isSigned({ id, pubkey, created_at, kind, tags, content, sig }: NostrEvent): boolean {
  const serialized = JSON.stringify([0, pubkey, created_at, kind, tags, content])
  if (createHash("sha256").update(serialized).digest("hex") !== id) return false
  const memory = Buffer.from(secp256k1.memory.buffer)
  memory.write(id, Number(secp256k1.HASH_INPUT.value), 32, "hex")
  memory.write(pubkey, Number(secp256k1.X_ONLY_PUBLIC_KEY_INPUT.value), 32, "hex")
  memory.write(sig, Number(secp256k1.SIGNATURE_INPUT.value), 64, "hex")
  return secp256k1.verifySchnorr() === 1
}
