import { Hono } from "hono"
import { VERSION } from "../services/health.ts"
import { type App, baseUrlOf } from "./http/context.ts"

/** Primal's settings page takes a 200 here as the sign that a server is alive. */
export const home = new Hono<App>().get("/", (c) =>
  c.text(`Seedhead ${VERSION}, a Blossom server.\nAdd ${baseUrlOf(c)} to the media servers in your Nostr client.\n`),
)
