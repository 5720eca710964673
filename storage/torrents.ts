import { MINUTE, unixNow } from "../protocol/quantities.ts"
import type { ListedTorrent, P2pStats, SeederReport } from "../protocol/torrent/api.ts"
import { sql } from "./database.ts"
import { holds } from "./leases.ts"
import type { Store } from "./store.ts"

const PAGE = 1000
const REPORT_LIFETIME = 5 * MINUTE

export interface Torrent {
  /** Null until every piece is hashed. */
  infohash: string | null
  /** Hex. */
  pieces: string
}

export function loadTorrent({ db }: Store, sha256: string): Promise<Torrent | undefined> {
  return db.first(sql`SELECT infohash, pieces FROM torrents WHERE sha256 = ${sha256}`)
}

export function saveTorrent({ db }: Store, sha256: string, torrent: Torrent, lease: string): Promise<void> {
  return db.run(sql`
    INSERT INTO torrents (sha256, infohash, pieces)
    SELECT ${sha256}, ${torrent.infohash}, ${torrent.pieces} WHERE ${holds(lease)}
    ON CONFLICT (sha256) DO UPDATE SET infohash = excluded.infohash, pieces = excluded.pieces`)
}

/** The blob that an infohash stands for, as of the last 30 s. */
export async function blobOfInfohash({ db, torrents }: Store, infohash: string): Promise<string | undefined> {
  const query = sql`SELECT sha256 FROM torrents WHERE infohash = ${infohash}`
  return (torrents.peek(infohash) ?? (await torrents.load(infohash, () => db.first<{ sha256: string }>(query))))?.sha256
}

export async function torrentsAmong({ db }: Store, infohashes: string[]): Promise<string[]> {
  const rows = await db.all<{ infohash: string }>(sql`
    SELECT infohash FROM torrents WHERE infohash IN (SELECT value FROM json_each(${infohashes}))`)
  return rows.map(({ infohash }) => infohash)
}

/** In order of infohash. */
export async function pageOfTorrents(
  { db }: Store,
  after = "",
): Promise<{ torrents: ListedTorrent[]; next: string | null }> {
  const torrents = await db.all<ListedTorrent>(sql`
    SELECT t.infohash, b.sha256, b.size, b.type FROM torrents t JOIN blobs b ON b.sha256 = t.sha256
    WHERE t.infohash > ${after} ORDER BY t.infohash LIMIT ${PAGE}`)
  return { torrents, next: torrents[PAGE - 1]?.infohash ?? null }
}

export async function recordSeeder({ db }: Store, report: SeederReport): Promise<void> {
  await db.batch([
    sql`DELETE FROM seeders WHERE reported_at < ${unixNow() - REPORT_LIFETIME}`,
    sql`INSERT OR REPLACE INTO seeders VALUES (${report.id}, ${JSON.stringify(report)}, ${unixNow()})`,
  ])
}

export async function loadP2pFigures({ db }: Store): Promise<Omit<P2pStats, "tracker">> {
  const [[count], seeders] = await db.batch<[{ torrents: number }[], { report: string; reported: number }[]]>([
    sql`SELECT count(*) AS torrents FROM torrents WHERE infohash IS NOT NULL`,
    sql`SELECT report, reported_at AS reported FROM seeders WHERE reported_at >= ${unixNow() - REPORT_LIFETIME}`,
  ])
  return {
    torrents: count?.torrents ?? 0,
    seeders: seeders.map(({ report, reported }) => ({ ...JSON.parse(report), reported })),
  }
}
