import { Social } from "../../client/social/index.ts"
import { account } from "./account.ts"

let shared: { social: Social; key: string | undefined } | undefined

/** The built-in relay as the signed-in key sees it, or as a visitor does. All pages share its one socket. */
export function social(): Social {
  const { client, profile } = account.value ?? {}
  if (shared && shared.key === profile?.pubkey) return shared.social
  shared?.social.close()
  shared = { social: new Social({ server: location.origin, signer: client?.signer }), key: profile?.pubkey }
  return shared.social
}
