import { Hono } from "hono"
import { MirrorRequest } from "../../protocol/blossom.ts"
import { coveredHashes } from "../../protocol/token.ts"
import { mirror as mirrorBlob } from "../../services/ingest/mirror.ts"
import { type App, ownHostsOf, serverOf } from "../http/context.ts"
import { hashHeader, readJson } from "../http/input.ts"
import { requireWriteToken } from "../http/tokens.ts"
import { descriptorResponse, ownershipOf } from "./upload-request.ts"

/** BUD-04: copy a blob from another server. */
export const mirror = new Hono<App>().put("/mirror", async (c) => {
  const token = await requireWriteToken(c, "upload")
  const url = new URL((await readJson(c, MirrorRequest)).url)
  const hashes = coveredHashes(token, hashHeader(c))
  const ownHosts = ownHostsOf(c)
  return descriptorResponse(c, await mirrorBlob(serverOf(c), { ...ownershipOf(c, token), url, hashes, ownHosts }))
})
