import { Hono } from "hono"
import * as z from "zod"
import type { NostrCheck } from "../../protocol/astroport.ts"
import { hashInCid } from "../../protocol/cid.ts"
import { Pubkey } from "../../protocol/fields.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { isMember } from "../../services/access.ts"
import { loadAccount } from "../../storage/accounts.ts"
import { blobResponse } from "../http/blob-response.ts"
import { type App, type Ctx, serverOf } from "../http/context.ts"
import { blobOf } from "../http/files.ts"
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

/** Astroport's links add the file's name after the CID. */
export const ipfs = new Hono<App>().get("/ipfs/:cid", byCid).get("/ipfs/:cid/:name", byCid)

async function byCid(c: Ctx): Promise<Response> {
  const sha256 = hashInCid(c.req.param("cid") ?? "")
  if (!sha256) throw new Refusal("not-found", "This server has only raw SHA-256 CIDs, which start with bafkrei")
  return blobResponse(c, await blobOf(c, sha256))
}
