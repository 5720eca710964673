import { sha256 } from "@noble/hashes/sha2.js"
import { bytesToHex } from "@noble/hashes/utils.js"

export async function hashOfBytes(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  // A page that is not served over https has no WebCrypto.
  const subtle: SubtleCrypto | undefined = globalThis.crypto?.subtle
  return bytesToHex(subtle ? new Uint8Array(await subtle.digest("SHA-256", bytes)) : sha256(bytes))
}

interface Hasher {
  update(bytes: Uint8Array): unknown
  digest(): Uint8Array
}

/** WebCrypto cannot hash in pieces, so this is native in Node and JavaScript in a browser. */
export function createHasher(): Hasher {
  return globalThis.process?.getBuiltinModule?.("node:crypto").createHash("sha256") ?? sha256.create()
}
