import { unixNow } from "../../protocol/quantities.ts"
import { decodeAuthorization, readToken, type Token, unauthorized, type Verb } from "../../protocol/token.ts"
import { limitWrites } from "../../services/rate-limit.ts"
import { isSigned } from "../../services/signatures.ts"
import { type Ctx, clientAddressOf, ownUrlsOf, serverOf } from "./context.ts"

/** BUD-11. A token is checked once, as its request starts, and may be used again until it expires. */
export function requireToken(c: Ctx, ...verbs: Verb[]): Token {
  const event = decodeAuthorization(c.req.header("Authorization"))
  const token = readToken(event, { verbs, hostnames: ownUrlsOf(c).map((url) => url.hostname), now: unixNow() })
  if (!isSigned(event)) throw unauthorized("The token's id or signature is not valid")
  return token
}

/** A token for a request that counts against the rate limits. */
export async function requireWriteToken(c: Ctx, ...verbs: Verb[]): Promise<Token> {
  const token = requireToken(c, ...verbs)
  await limitWrites(serverOf(c), { pubkey: token.pubkey, address: clientAddressOf(c) })
  return token
}
