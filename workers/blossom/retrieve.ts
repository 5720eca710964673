import { Hono } from "hono"
import { blobResponse } from "../http/blob-response.ts"
import { type App, serverOf } from "../http/context.ts"
import { blobOf } from "../http/files.ts"
import { hashParam } from "../http/input.ts"

/** Wider than a hash, so that one cut short or mistyped gets a 400 that says so. */
export const BLOB_PATH = "/:blob{[0-9a-fA-F]{16}[^/]*}"

/** BUD-01: get a blob, or with HEAD ask whether it is here. */
export const retrieve = new Hono<App>().get(BLOB_PATH, (c): Response | Promise<Response> => {
  const hot = serverOf(c).store.blobs.peek(hashParam(c))
  return hot?.public ? blobResponse(c, hot) : blobOf(c).then((blob) => blobResponse(c, blob))
})
