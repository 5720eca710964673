import { Hono } from "hono"
import * as z from "zod"
import type { NostrCheck } from "../../protocol/astroport.ts"
import { Pubkey } from "../../protocol/fields.ts"
import { isMember } from "../../services/access.ts"
import { loadAccount } from "../../storage/accounts.ts"
import { type App, serverOf } from "../http/context.ts"
import { readQuery } from "../http/input.ts"
import { readerOf } from "../http/reader.ts"

export const nostrCheck = new Hono<App>().get("/test-nostr", async (c) => {
  const { store, settings } = serverOf(c)
  const { npub: pubkey } = readQuery(c, z.object({ npub: Pubkey }))
  const verified = readerOf(c, "get") === pubkey
  return c.json<NostrCheck>({
    hex_pubkey: pubkey,
    auth_verified: verified,
    multipass_registered: isMember(settings, pubkey, await loadAccount(store, pubkey)),
    status: verified ? "success" : "partial",
    message: verified ? "This request is signed by that key" : "The key is valid, but this request is not signed by it",
  })
})
