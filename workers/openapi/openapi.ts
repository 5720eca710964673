import { Hono } from "hono"
import { VERSION } from "../../services/health.ts"
import { type App, baseUrlOf } from "../http/context.ts"
import { adminRoutes } from "./admin-routes.ts"
import { fileRoutes, serverRoutes, transcoderRoutes, userRoutes } from "./api-routes.ts"
import { blossomRoutes, linkRoutes } from "./blossom-routes.ts"
import { announcementRoutes, astroportRoutes, importRoutes } from "./nostr-routes.ts"
import { operationOf } from "./operation.ts"
import { relayRoutes } from "./relay-routes.ts"
import type { Routes } from "./route.ts"
import { Schemas } from "./schemas.ts"
import { torrentRoutes } from "./torrent-routes.ts"
import { webRoutes } from "./web-routes.ts"

/** Functions, so that start-up builds none of their schemas. */
const SURFACES: Record<string, () => Routes> = {
  Blossom: blossomRoutes,
  Files: fileRoutes,
  Users: userRoutes,
  Links: linkRoutes,
  Announcements: announcementRoutes,
  Imports: importRoutes,
  Astroport: astroportRoutes,
  Torrents: torrentRoutes,
  Relay: relayRoutes,
  Server: serverRoutes,
  Admin: adminRoutes,
  "Web app": webRoutes,
  Transcoder: transcoderRoutes,
}

let built: object | undefined

export const openapi = new Hono<App>().get("/openapi.json", (c) => {
  built ??= build()
  return c.json({ ...built, servers: [{ url: baseUrlOf(c) }] })
})

function build(): object {
  const schemas = new Schemas()
  const paths: Record<string, object> = {}
  for (const [tag, routesOf] of Object.entries(SURFACES)) {
    for (const [key, route] of Object.entries(routesOf())) {
      const [method = "", path = ""] = key.split(" ")
      const operation = { tags: [tag], ...operationOf(method, path, route, schemas) }
      paths[path] = { ...paths[path], [method.toLowerCase()]: operation }
    }
  }
  const nostr = { type: "apiKey", in: "header", name: "Authorization" }
  const bearer = { type: "http", scheme: "bearer" }
  return {
    openapi: "3.1.0",
    info: { title: "Seedhead", version: VERSION, summary: "A media server for Nostr" },
    tags: Object.keys(SURFACES).map((name) => ({ name })),
    paths,
    components: {
      schemas: schemas.components,
      headers: { "X-Reason": { description: "Why, in ASCII", schema: { type: "string" } } },
      securitySchemes: {
        blossom: { ...nostr, description: "`Nostr` and a kind 24242 event in base64, for the route's verb (BUD-11)" },
        nip98: { ...nostr, description: "`Nostr` and a kind 27235 event in base64, for this request (NIP-98)" },
        session: { ...bearer, description: "The token from `POST /api/session`" },
        job: { ...bearer, description: "The token in a transcoder's order, for one run of one job" },
      },
    },
  }
}
