import * as z from "zod"
import { Infohash, P2pStats, SeederReport, TorrentPage, TorrentPending } from "../../protocol/torrent/api.ts"
import { DONE, type Routes } from "./route.ts"

export function torrentRoutes(): Routes {
  const [id, count] = [z.string().describe("20 bytes, percent-encoded"), z.int().min(0)]
  const event = z.enum(["started", "stopped", "completed"])
  const figures = { port: count, uploaded: count, downloaded: count, left: count, numwant: count, compact: count }
  // Optional, because a WebSocket's announces come as messages.
  const announce = { query: z.object({ info_hash: id, peer_id: id, event, ...figures }).partial(), errors: [429] }
  const scrape = { query: z.object({ info_hash: z.array(id) }) }
  const cursor = { query: z.object({ cursor: Infohash.optional() }) }
  const torrent = { 200: "application/x-bittorrent", 202: TorrentPending }
  return {
    "GET /announce": [
      "Announce (BEP-3), or open a WebTorrent socket",
      "none",
      { 101: null, 200: "text/plain" },
      announce,
    ],
    "GET /scrape": [
      "Count swarms (BEP-48). As on /announce, a failure is a bencoded 200",
      "none",
      "text/plain",
      scrape,
    ],
    "GET /api/torrent/{blob}": ["Get a public blob's torrent, or have it made", "none", torrent, { errors: [429] }],
    "GET /api/p2p/stats": ["Count torrents, peers and seeders", "none", P2pStats, { errors: [429] }],
    "GET /api/p2p/torrents": ["List the torrents to seed", "admin", TorrentPage, cursor],
    "POST /api/p2p/seeders": ["Report as a seeder", "admin", DONE, { body: SeederReport }],
  }
}
