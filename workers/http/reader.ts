import { Refusal } from "../../protocol/refusal.ts"
import { BLOSSOM_TOKEN_KIND, coveredHashes, decodeAuthorization } from "../../protocol/token.ts"
import type { Ctx } from "./context.ts"
import { requireHttpAuth, sessionUser } from "./identity.ts"
import { requireToken } from "./tokens.ts"

/**
 * Who asks for something that may be private: by a Blossom token, NIP-98 or a session. A bad proof counts as none,
 * because clients send whatever token they have with a read.
 */
export function readerOf(c: Ctx, verb: "get" | "list", sha256?: string): string | undefined {
  const header = c.req.header("Authorization")
  if (!header) return undefined
  try {
    const signedIn = sessionUser(c)
    if (signedIn) return signedIn
    if (decodeAuthorization(header).kind !== BLOSSOM_TOKEN_KIND) return requireHttpAuth(c).pubkey
    const token = requireToken(c, verb)
    if (sha256 && token.hashes.length > 0) coveredHashes(token, sha256)
    return token.pubkey
  } catch (error) {
    if (error instanceof Refusal && error.code === "unauthorized") return undefined
    throw error
  }
}
