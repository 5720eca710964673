import { Hono } from "hono"
import { loadBlob } from "../../storage/blobs.ts"
import { blobResponse, noSuchBlob } from "../http/blob-response.ts"
import { type App, type Ctx, serverOf } from "../http/context.ts"
import { hashParam } from "../http/input.ts"

/** Wider than a hash, so that one cut short or mistyped gets a 400 that says so. */
export const BLOB_PATH = "/:blob{[0-9a-fA-F]{16}[^/]*}"

/** BUD-01: get a blob, or with HEAD ask whether it is here. */
export const retrieve = new Hono<App>().get(BLOB_PATH, (c) => {
  const { store } = serverOf(c)
  const sha256 = hashParam(c)
  const hot = store.blobs.peek(sha256)
  return hot ? blobResponse(c, hot) : lookUpAndRespond(c, sha256)
})

async function lookUpAndRespond(c: Ctx, sha256: string): Promise<Response> {
  const blob = await loadBlob(serverOf(c).store, sha256)
  if (!blob) throw noSuchBlob()
  return blobResponse(c, blob)
}
