import secp256k1 from "./secp256k1.wasm"

export interface Signed {
  id: string
  pubkey: string
  created_at: number
  kind: number
  tags: string[][]
  content: string
  sig: string
}

const wasm = new WebAssembly.Instance(secp256k1, {
  "./rand.js": { generateInt32: (): number => crypto.getRandomValues(new Int32Array(1))[0] ?? 0 },
}).exports as Record<"HASH_INPUT" | "X_ONLY_PUBLIC_KEY_INPUT" | "SIGNATURE_INPUT", WebAssembly.Global> & {
  memory: WebAssembly.Memory
  verifySchnorr(): number
}

export async function isSigned({ pubkey, created_at, kind, tags, content, sig }: Signed): Promise<boolean> {
  const serialized = new TextEncoder().encode(JSON.stringify([0, pubkey, created_at, kind, tags, content]))
  const id = new Uint8Array(await crypto.subtle.digest("SHA-256", serialized))
  const memory = new Uint8Array(wasm.memory.buffer)
  memory.set(id, wasm.HASH_INPUT.value)
  memory.set(Uint8Array.fromHex(pubkey), wasm.X_ONLY_PUBLIC_KEY_INPUT.value)
  memory.set(Uint8Array.fromHex(sig), wasm.SIGNATURE_INPUT.value)
  return wasm.verifySchnorr() === 1
}
