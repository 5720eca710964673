import { Hono } from "hono"
import { hashInName } from "../../protocol/hash.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { describeFile } from "../../services/describe.ts"
import { firstPublicHolding } from "../../storage/holdings.ts"
import { type App, baseUrlOf, type Ctx, ownUrlsOf, serverOf } from "../http/context.ts"
import { withPreview } from "./preview.ts"

/** Primal's settings page takes a 200 on `/` as the sign that a server is alive. */
const APP_PATHS = [
  "/",
  "/files",
  "/files/:section",
  "/console",
  "/admin",
  "/admin/:section",
  "/developers",
  "/developers/:section",
]

const CHANGING = { "Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff" }

export const pages = new Hono<App>()
  // People type /admin/ as often as /admin.
  .use(async (c, next) => {
    const bare = c.req.method === "GET" && c.req.path.endsWith("/") && c.req.path.slice(0, -1)
    return bare && APP_PATHS.includes(bare) ? c.redirect(bare) : next()
  })
  .on("GET", APP_PATHS, (c) => page(c, "app"))
  .get("/watch/:blob", async (c) => {
    const sha256 = hashInName(c.req.param("blob"))
    const holding = sha256 && (await firstPublicHolding(serverOf(c).store, sha256))
    // A private file's page is that of a missing one, until the app asks with a key or a link.
    return holding
      ? withPreview(await page(c, "app"), describeFile(holding, baseUrlOf(c)), baseUrlOf(c))
      : page(c, "app")
  })
  .get("/embed/:blob", (c) => page(c, "embed"))
  .get("/assets/:name", (c) =>
    asset(c, c.req.path, { ...CHANGING, "Cache-Control": "public, max-age=31536000, immutable" }),
  )
  .on("GET", ["/sdk.js", "/icon.svg"], (c) => asset(c, c.req.path, CHANGING))

function page(c: Ctx, name: "app" | "embed"): Promise<Response> {
  const headers = {
    ...CHANGING,
    "Content-Security-Policy": policyOf(c, name === "embed"),
    "Referrer-Policy": "no-referrer",
    Vary: "Accept",
  }
  return asset(c, `/${name}.html`, headers)
}

/** Scripts and styles are named by their folder: `'self'` would let in any file that someone has uploaded. */
function policyOf(c: Ctx, framed: boolean): string {
  const origins = [...new Set(ownUrlsOf(c).map(({ origin }) => origin))]
  const under = (path: string): string => origins.map((origin) => origin + path).join(" ")
  // Remote signers are reached through relays of their own choosing, which on a phone is often one on the device.
  const sockets = `${under("").replace(/(^| )http/g, "$1ws")} wss: ws://localhost:* ws://127.0.0.1:*`
  return [
    "default-src 'none'",
    `script-src ${under("/assets/")} ${under("/sdk.js")}`,
    `style-src ${under("/assets/")}`,
    `worker-src ${under("/assets/")} blob:`,
    `img-src ${under("")} blob: data:`,
    `media-src ${under("")} blob:`,
    `connect-src ${under("")} ${sockets}`,
    `frame-src ${under("/embed/")}`,
    "base-uri 'none'",
    "form-action 'none'",
    ...(framed ? [] : ["frame-ancestors 'none'"]),
  ].join("; ")
}

async function asset(c: Ctx, path: string, headers: Record<string, string>): Promise<Response> {
  // A page's tags change with its file, so only the other assets can be revalidated.
  const etag = path.endsWith(".html") ? undefined : c.req.header("If-None-Match")
  const found = await c.env.ASSETS.fetch(new URL(path, c.req.url), { headers: etag ? { "If-None-Match": etag } : {} })
  if (found.status === 404) throw new Refusal("not-found", "The web app has no such file; reload the page")
  const response = new Response(found.body, found)
  for (const [name, value] of Object.entries(headers)) response.headers.set(name, value)
  return response
}
