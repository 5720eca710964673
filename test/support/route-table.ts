import { cidOf } from "../../protocol/cid.ts"
import { app } from "../../workers/app.ts"
import { noise, sha256, utf8 } from "./bytes.ts"
import { withAdmin } from "./family.ts"
import { ORIGIN, rows } from "./worker.ts"

export const CALLERS = ["anonymous", "stranger", "owner", "banned", "admin"]

const OPEN = "200 200 200 200 200"
const OWNERS = "404 404 200 200 404"
const ADMINS = (status) => `401 403 403 403 ${status}`
const JOBS = "401 401 401 401 401"
const MINE = "/api/users/me/files/{blob}"
const FEEDS = "/api/users/me/imports"
const COOKIES = "/api/users/me/cookies"
const JAR = ".example.com\tTRUE\t/\tTRUE\t0\tsid\tvalue\n"
const form = ({ fresh }) => ({
  body: `--b\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\n${sha256(fresh)}\r\n--b--\r\n`,
  headers: { "Content-Type": "multipart/form-data; boundary=b" },
})
const chunk = ({ fresh }) => ({ body: fresh, headers: { "Upload-Length": fresh.length, "Upload-Offset": 0 } })

/**
 * Each route, the status that each of `CALLERS` gets, and how to call it. `{blob}` is a private video, which the owner
 * and the banned key both hold, and `shown` is a public file that the stranger has announced. The owner has a feed and
 * cookies. A `verb` is for a Blossom token; without one the request is signed by NIP-98.
 */
// biome-ignore format: a line for each route
export const ROUTES = [
  ["GET /", OPEN],
  ["POST /", "401 401 401 401 200", () => ({ json: { method: "supportedmethods" }, headers: { "Content-Type": "application/nostr+json+rpc" } })],
  ["GET /{blob}", OWNERS, () => ({ verb: "get" })],
  ["HEAD /{blob}", OWNERS, () => ({ verb: "get" })],
  ["DELETE /{blob}", "401 404 204 204 404", () => ({ verb: "delete" })],
  ["PUT /upload", "401 201 201 403 201", ({ fresh }) => ({ verb: "upload", body: fresh })],
  ["HEAD /upload", "401 200 200 403 200", () => ({ verb: "upload" })],
  ["PATCH /upload", "401 200 200 403 200", (world) => ({ verb: "upload", ...chunk(world) })],
  ["OPTIONS /upload", "204 204 204 204 204"],
  ["PUT /media", "401 201 201 403 201", ({ fresh }) => ({ verb: "media", body: fresh, headers: { "Content-Type": "image/png" } })],
  ["HEAD /media", "401 200 200 403 200", () => ({ verb: "media" })],
  ["PUT /mirror", "401 502 200 403 502", ({ blob }) => ({ verb: "upload", json: { url: `${ORIGIN}/${blob}` } })],
  ["GET /list/{pubkey}", OPEN, () => ({ verb: "list" })],
  ["PUT /report", OPEN, ({ signer, shown }) => ({ json: signer.sign({ kind: 1984, tags: [["x", shown]] }) })],
  ["GET /s/{token}/info", OPEN],
  ["GET /s/{token}/{blob}", OPEN],
  ["GET /announce", OPEN],
  ["GET /scrape", OPEN],
  ...["/files", "/console", "/admin", "/developers", "/sdk.js", "/icon.svg"].map((path) => [`GET ${path}`, OPEN]),
  ...["/files", "/admin", "/developers"].map((path) => [`GET ${path}/{section}`, OPEN, () => ({ section: "any" })]),
  ["GET /watch/{blob}", OPEN],
  ["GET /embed/{blob}", OPEN],
  ["GET /assets/{name}", "404 404 404 404 404", () => ({ name: "gone.js" })],
  ["GET /api/about", OPEN],
  ["GET /api/health", OPEN],
  ["GET /api/stats", OPEN],
  ["GET /api/openapi.json", OPEN],
  ["GET /api/info/{blob}", OWNERS],
  ["GET /api/download/{blob}", OWNERS],
  ["GET /api/thumbnail/{blob}", OWNERS],
  ["GET /api/stream/{blob}", OWNERS],
  ["GET /api/stream/{blob}/qualities", OWNERS],
  ["GET /api/stream/{blob}/master.m3u8", OWNERS],
  ["GET /api/stream/{blob}/{name}", OWNERS, () => ({ name: "480p" })],
  ["GET /api/torrent/{blob}", "404 404 404 404 404"],
  ["GET /api/p2p/stats", OPEN],
  ["GET /api/p2p/torrents", ADMINS(200)],
  ["POST /api/p2p/seeders", ADMINS(204), () => ({ json: { id: "a", torrents: 0, peers: 0, uploaded: 0 } })],
  ["POST /api/session", "401 200 200 200 200"],
  ["GET /api/users/me", "401 200 200 200 200"],
  ["GET /api/users/me/files", "401 200 200 200 200"],
  [`PATCH ${MINE}`, "401 404 200 403 404", () => ({ json: { name: "secret too.mp4" } })],
  [`POST ${MINE}/links`, "401 404 201 403 404"],
  [`GET ${MINE}/links`, "401 404 200 200 404"],
  [`DELETE ${MINE}/links/{id}`, "401 404 204 404 404", ({ link }) => ({ id: link })],
  [`GET ${MINE}/transcoding-status`, "401 404 200 200 404"],
  [`POST ${MINE}/transcoding`, "401 404 409 403 404", () => ({ json: { action: "retry" } })],
  [`POST ${MINE}/announce`, "401 404 409 403 404", () => ({ json: { title: "Dunes" } })],
  [`GET ${MINE}/announce`, "401 200 404 404 404", ({ shown }) => ({ blob: shown })],
  [`DELETE ${MINE}/announce`, "401 204 404 404 404", ({ shown }) => ({ blob: shown })],
  [`GET ${FEEDS}`, "401 200 200 200 200"],
  [`POST ${FEEDS}`, "401 201 201 403 201", () => ({ json: { url: `${ORIGIN}/other-feed` } })],
  [`GET ${FEEDS}/{id}`, "401 404 200 404 404", ({ feed }) => ({ id: feed })],
  [`POST ${FEEDS}/{id}/run`, "401 404 202 404 404", ({ feed }) => ({ id: feed })],
  [`DELETE ${FEEDS}/{id}`, "401 404 204 404 404", ({ feed }) => ({ id: feed })],
  [`GET ${COOKIES}`, "401 200 200 200 200"],
  [`DELETE ${COOKIES}/{domain}`, "401 404 204 404 404", () => ({ domain: "example.com" })],
  [`PUT ${COOKIES}`, "401 200 200 403 200", () => ({ body: JAR })],
  [`POST ${COOKIES}`, "401 200 200 403 200", () => ({ body: JAR })],
  ["POST /api/fileupload", "401 200 200 403 200", form],
  ["GET /api/test-nostr", OPEN, ({ pubkey }) => ({ query: `?npub=${pubkey}` })],
  ["GET /ipfs/{cid}", OWNERS, ({ blob }) => ({ cid: cidOf(blob) })],
  ["GET /ipfs/{cid}/{name}", OWNERS, ({ blob }) => ({ cid: cidOf(blob), name: "a.mp4" })],
  ["GET /api/uploads/{blob}", "401 404 200 200 404"],
  ["DELETE /api/uploads/{blob}", "401 404 204 404 404", ({ partial }) => ({ blob: partial })],
  ["GET /api/job/source", JOBS],
  ["POST /api/job/progress", JOBS],
  ["PATCH /api/job/output", JOBS],
  ["POST /api/job/result", JOBS],
  ["POST /api/job/failure", JOBS],
  ["GET /api/admin/users", ADMINS(200)],
  ["GET /api/admin/users/{pubkey}", ADMINS(200)],
  ["PATCH /api/admin/users/{pubkey}", ADMINS(200), () => ({ json: { quota: "1GB" } })],
  ["DELETE /api/admin/users/{pubkey}/files", ADMINS(200)],
  ["GET /api/admin/files", ADMINS(200)],
  ["DELETE /api/admin/files/{blob}", ADMINS(204)],
  ["GET /api/admin/files/{blob}/content", ADMINS(404)],
  ["POST /api/admin/files/{blob}/{action}", ADMINS(204), () => ({ action: "pin" })],
  ["GET /api/admin/takedowns", ADMINS(200)],
  ["GET /api/admin/reports", ADMINS(200)],
  ["POST /api/admin/reports/{id}/{verdict}", ADMINS(204), ({ report }) => ({ id: report, verdict: "dismiss" })],
  ["GET /api/admin/jobs", ADMINS(200)],
  ["GET /api/admin/jobs.csv", ADMINS(200)],
  ["GET /api/admin/jobs/summary", ADMINS(200)],
  ["POST /api/admin/jobs/{action}", ADMINS(200), () => ({ action: "resume" })],
  ["POST /api/admin/jobs/{id}/{action}", ADMINS(200), ({ job }) => ({ id: job, action: "cancel" })],
  ["POST /api/admin/cleanup", ADMINS(200), () => ({ json: { dryRun: true } })],
  ["GET /api/admin/rules", ADMINS(200)],
  ["PUT /api/admin/rules/{name}", ADMINS(200), () => ({ name: "notes", json: { filter: { kinds: [1] }, actions: ["pin"] } })],
  ["PATCH /api/admin/rules/{name}", ADMINS(200), () => ({ name: "notes", json: { enabled: false } })],
  ["GET /api/admin/rules/{name}/runs", ADMINS(200), () => ({ name: "notes" })],
  ["DELETE /api/admin/rules/{name}", ADMINS(204), () => ({ name: "notes" })],
  ["GET /api/admin/audit", ADMINS(200)],
  ["GET /api/admin/relay/events", ADMINS(200)],
  ["POST /api/admin/relay/events", ADMINS(200), () => ({ json: {} })],
]

/** Hono routes HEAD as GET. */
export const routeSet = (keys) => [...new Set(keys.map((key) => key.replace(/^HEAD/, "GET")))].sort()

/** Middleware is `ALL` on a wildcard. */
export const appRoutes = () =>
  routeSet(
    app.routes
      .filter(({ method, path }) => method !== "ALL" || !path.endsWith("*"))
      .map(({ method, path }) => `${method} ${path.replace(/:(\w+)(\{.*\})?/g, "{$1}")}`),
  )

/** Hands back what it is sent, so that `/media` can be called where there is no ffmpeg. */
const cleaner = (orders) => ({
  run: async (order) => void orders.push(order),
  advice: async () => undefined,
  async fetch(request) {
    const bytes = await request.bytes()
    const cleaned = { sha256: sha256(bytes), size: bytes.length, type: "image/png", media: {} }
    return new Response(bytes, { headers: { "X-Cleaned": JSON.stringify(cleaned) } })
  },
})

/** A server with something for every route to find, and `call`, which sends a line of `ROUTES` as one of `CALLERS`. */
export async function populated() {
  // A picture left from a call of `/media` would be handed over in place of the video, and a feed would be fetched.
  await rows("DELETE FROM jobs")
  const { server, admin, video, act, orders } = withAdmin({ TRANSCODERS: { getByName: () => cleaner(orders) } })
  const users = { stranger: server.user(), owner: server.user(), banned: server.user(), admin }
  const { stranger, owner, banned } = users
  const headers = { "X-Visibility": "private", "Content-Disposition": "attachment; filename=secret.mp4" }
  const file = await video(owner, headers)
  await banned.upload(file.source, headers)
  await admin.api("PATCH", `/api/admin/users/${banned.pubkey}`, { standing: "banned" })
  const { id: link, token } = await owner.json("POST", `/api/users/me/files/${file.sha256}/links`)
  const [partial, shown] = [noise(2000), (await stranger.upload(noise(100))).sha256]
  await owner.patch(partial, 0, 1000)
  await server.fetch("/report", {
    method: "PUT",
    body: JSON.stringify(owner.sign({ kind: 1984, tags: [["x", shown]] })),
  })
  await act(`/files/${sha256(noise(100))}/block`)
  const [{ report, job }] = await rows(
    "SELECT (SELECT id FROM reports WHERE sha256 = ?1) AS report, (SELECT id FROM jobs WHERE sha256 = ?1) AS job",
    shown,
  )
  await stranger.api("POST", `/api/users/me/files/${shown}/announce`, { title: "Shown" })
  await owner.api("PUT", COOKIES, utf8(JAR))
  const { id: feed } = await owner.json("POST", FEEDS, { url: `${ORIGIN}/feed` })
  const world = {
    feed,
    blob: file.sha256,
    pubkey: owner.pubkey,
    partial: sha256(partial),
    token,
    link,
    shown,
    report,
    job,
  }

  function call([key, , how], caller) {
    const user = users[caller]
    const given = how?.({ ...world, fresh: noise(100), signer: user ?? server.user() })
    const { verb, json, body = json && JSON.stringify(json), headers, query = "", ...values } = { ...world, ...given }
    const [method, template] = key.split(" ")
    const path = template.replace(/\{(\w+)\}/g, (_, name) => values[name]) + query
    const hash = body instanceof Uint8Array ? sha256(body) : values.blob
    const proof = user && { Authorization: verb ? user.token(verb, [hash]) : user.nip98(method, path, body) }
    return server.fetch(path, { method, body, headers: { ...headers, ...proof, "X-SHA-256": hash } })
  }

  return { server, users, file, act, call }
}

/** Calls every route as each caller in turn. The files are made anew after each DELETE. */
export async function* everyReply() {
  let world = await populated()
  for (const route of ROUTES) {
    for (const caller of CALLERS) {
      const response = await world.call(route, caller)
      yield { key: route[0], caller, response, text: await response.text(), file: world.file }
    }
    if (/^DELETE/.test(route[0])) world = await populated()
  }
}
