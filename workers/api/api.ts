import { Hono } from "hono"
import { admin } from "../admin/admin.ts"
import { fileUpload } from "../astroport/file-upload.ts"
import { nostrCheck } from "../astroport/nostr-check.ts"
import type { App } from "../http/context.ts"
import { openapi } from "../openapi/openapi.ts"
import { torrents } from "../torrent/torrents.ts"
import { about } from "./about.ts"
import { announce } from "./announce.ts"
import { files } from "./files.ts"
import { health } from "./health.ts"
import { imports } from "./imports.ts"
import { job } from "./job.ts"
import { ownFiles } from "./own-files.ts"
import { session } from "./session.ts"
import { stats } from "./stats.ts"
import { stream } from "./stream.ts"
import { transcoding } from "./transcoding.ts"
import { uploads } from "./uploads.ts"
import { users } from "./users.ts"

export const api = new Hono<App>()
  .use(async (c, next) => {
    await next()
    if (!c.res.headers.has("Cache-Control")) c.res.headers.set("Cache-Control", "no-store")
  })
  .route("/admin", admin)
  .route("/", about)
  .route("/", announce)
  .route("/", files)
  .route("/", fileUpload)
  .route("/", imports)
  .route("/", nostrCheck)
  .route("/", health)
  .route("/", job)
  .route("/", openapi)
  .route("/", ownFiles)
  .route("/", session)
  .route("/", stats)
  .route("/", stream)
  .route("/", torrents)
  .route("/", transcoding)
  .route("/", uploads)
  .route("/", users)
