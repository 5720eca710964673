import { Hono } from "hono"
import { REFUSAL_STATUS, Refusal } from "../../protocol/refusal.ts"
import type { Place } from "../../protocol/torrent/announce.ts"
import { announceBody, failureBody, readAnnounce, readScrape, scrapeBody } from "../../protocol/torrent/http-tracker.ts"
import { limitAddress } from "../../services/rate-limit.ts"
import { announce, anyGateway, PLACE_HEADER, scrape, trackerNamed } from "../../services/torrents/tracker.ts"
import { logFailure } from "../../storage/log.ts"
import { type App, type Ctx, clientAddressOf, serverOf, wantsSocket } from "../http/context.ts"
import { CORS_HEADERS } from "../http/cors.ts"

const HEADERS = { ...CORS_HEADERS, "Content-Type": "text/plain", "Cache-Control": "no-store, no-transform" }

export const tracker = new Hono<App>()
  .get("/announce", async (c) => {
    if (wantsSocket(c)) return openSocket(c)
    return bencoded(c, async () => {
      const address = clientAddressOf(c)
      if (!address) throw new Refusal("malformed", "The connection has no address")
      const { compact, withIds, ...request } = readAnnounce(c.req.url, address, placeOf(c))
      return announceBody(await announce(serverOf(c), request), { compact, withIds })
    })
  })
  .get("/scrape", (c) => bencoded(c, async () => scrapeBody(await scrape(serverOf(c), readScrape(c.req.url)))))

/** BEP-3: a failure is a 200 too, as clients show its reason only then. */
async function bencoded(c: Ctx, reply: () => Promise<Uint8Array>): Promise<Response> {
  try {
    await limitAddress(serverOf(c), "tracker", clientAddressOf(c))
    return new Response(await reply(), { headers: HEADERS })
  } catch (error) {
    if (!(error instanceof Refusal) || REFUSAL_STATUS[error.code] >= 500) logFailure("tracker-failed", error)
    const reason = error instanceof Refusal ? error.message : "The tracker hit an unexpected error"
    return new Response(failureBody(reason), { headers: HEADERS })
  }
}

async function openSocket(c: Ctx): Promise<Response> {
  await limitAddress(serverOf(c), "tracker", clientAddressOf(c))
  const name = anyGateway()
  const headers = { Upgrade: "websocket", [PLACE_HEADER]: JSON.stringify(placeOf(c)) }
  return trackerNamed(serverOf(c), name).fetch(new Request(`http://tracker/${name}`, { headers }))
}

function placeOf(c: Ctx): Place {
  const { continent, country, asn } = (c.req.raw.cf ?? {}) as Place
  return { continent, country, asn }
}
