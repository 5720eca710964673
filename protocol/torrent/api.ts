import * as z from "zod"

export const Infohash = z.string().regex(/^[0-9a-f]{40}$/, "expected an infohash of 40 hex digits")

const Count = z.int().min(0)

/** What `GET /api/torrent/<sha256>` answers with 202. */
export const TorrentPending = z.object({ status: z.enum(["queued", "processing"]), progress: z.number() })
export type TorrentPending = z.infer<typeof TorrentPending>

export const ListedTorrent = z.object({ infohash: Infohash, sha256: z.string(), size: z.int(), type: z.string() })
export type ListedTorrent = z.infer<typeof ListedTorrent>

export const TorrentPage = z.object({ torrents: z.array(ListedTorrent), next: z.string().nullable() })
export type TorrentPage = z.infer<typeof TorrentPage>

/** What one `seedhead seed` says of itself. Its totals are since it started. */
export const SeederReport = z.object({
  id: z.string().regex(/^[\w-]{1,64}$/, "expected up to 64 letters, digits and dashes"),
  torrents: Count,
  /** Connected now. */
  peers: Count,
  /** Bytes of pieces sent. */
  uploaded: Count,
  /** Left out when the DHT is off. */
  dht: z.object({ nodes: Count, announced: Count }).optional(),
})
export type SeederReport = z.infer<typeof SeederReport>

export const TrackerCounts = z.object({ swarms: Count, seeders: Count, leechers: Count, sockets: Count })
export type TrackerCounts = z.infer<typeof TrackerCounts>

export const P2pStats = z.object({
  torrents: Count,
  tracker: TrackerCounts,
  /** The companions that have reported in the last five minutes. */
  seeders: z.array(SeederReport.extend({ reported: z.int() })),
})
export type P2pStats = z.infer<typeof P2pStats>
