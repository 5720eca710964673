import { Hono } from "hono"
import * as z from "zod"
import { Infohash, type P2pStats, SeederReport, type TorrentPage } from "../../protocol/torrent/api.ts"
import { torrentFile } from "../../protocol/torrent/metainfo.ts"
import { limitAddress } from "../../services/rate-limit.ts"
import { requestTorrent } from "../../services/torrents/make.ts"
import { countTracker } from "../../services/torrents/tracker.ts"
import { publicBlob } from "../../storage/blobs.ts"
import { loadP2pFigures, loadTorrent, pageOfTorrents, recordSeeder } from "../../storage/torrents.ts"
import { noSuchBlob } from "../http/blob-response.ts"
import { type App, baseUrlOf, clientAddressOf, serverOf } from "../http/context.ts"
import { requireAdmin } from "../http/identity.ts"
import { hashParam, readJson, readQuery } from "../http/input.ts"

export const torrents = new Hono<App>()
  .get("/torrent/:blob", async (c) => {
    const server = serverOf(c)
    const blob = await publicBlob(server.store, hashParam(c))
    if (!blob) throw noSuchBlob()
    const torrent = await loadTorrent(server.store, blob.sha256)
    if (!torrent?.infohash) {
      const pending = await requestTorrent(server, blob, () => limitAddress(server, "torrents", clientAddressOf(c)))
      return c.json(pending, 202, { "Retry-After": "1" })
    }
    const headers = {
      "Content-Type": "application/x-bittorrent",
      "Content-Disposition": `attachment; filename="${blob.sha256}.torrent"`,
    }
    return new Response(torrentFile(blob, Buffer.from(torrent.pieces, "hex"), baseUrlOf(c)), { headers })
  })
  .get("/p2p/stats", async (c) => {
    const server = serverOf(c)
    await limitAddress(server, "p2p-stats", clientAddressOf(c))
    const [figures, tracker] = await Promise.all([loadP2pFigures(server.store), countTracker(server)])
    return c.json<P2pStats>({ ...figures, tracker })
  })
  /** For admins only, as a hash is all that keeps an unlisted blob unknown. */
  .get("/p2p/torrents", async (c) => {
    await requireAdmin(c)
    const { cursor } = readQuery(c, z.object({ cursor: Infohash.optional() }))
    return c.json<TorrentPage>(await pageOfTorrents(serverOf(c).store, cursor))
  })
  .post("/p2p/seeders", async (c) => {
    await requireAdmin(c)
    await recordSeeder(serverOf(c).store, await readJson(c, SeederReport))
    return c.body(null, 204)
  })
