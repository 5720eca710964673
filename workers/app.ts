import { Hono } from "hono"
import { Refusal } from "../protocol/refusal.ts"
import { api } from "./api/api.ts"
import { ipfs } from "./astroport/ipfs.ts"
import { chunk } from "./blossom/chunk.ts"
import { list } from "./blossom/list.ts"
import { media } from "./blossom/media.ts"
import { mirror } from "./blossom/mirror.ts"
import { remove } from "./blossom/remove.ts"
import { report } from "./blossom/report.ts"
import { retrieve } from "./blossom/retrieve.ts"
import { upload } from "./blossom/upload.ts"
import type { App } from "./http/context.ts"
import { cors } from "./http/cors.ts"
import { errorResponse } from "./http/errors.ts"
import { information } from "./relay/information.ts"
import { management } from "./relay/management.ts"
import { relaySocket } from "./relay/socket.ts"
import { share } from "./share/share.ts"
import { tracker } from "./torrent/tracker.ts"
import { pages } from "./web/pages.ts"

export const app = new Hono<App>()
  // Ahead of the middleware: blob reads are most of all requests, and their headers are prepared with CORS in them.
  .route("/", retrieve)
  // Also ahead, as an upgrade's headers cannot be added to.
  .route("/", tracker)
  .get("/", relaySocket)
  .use(cors)
  .get("/", information)
  .post("/", management)
  .route("/", pages)
  .route("/", upload)
  .route("/", chunk)
  .route("/", media)
  .route("/", mirror)
  .route("/", list)
  .route("/", remove)
  .route("/", report)
  .route("/", share)
  .route("/", ipfs)
  .route("/api", api)
  .notFound((c) => errorResponse(new Refusal("not-found", `Nothing here answers ${c.req.method} on this path`), c))
  .onError(errorResponse)
