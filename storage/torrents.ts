import { MINUTE, unixNow } from "../protocol/quantities.ts"
import type { ListedTorrent, P2pStats, SeederReport } from "../protocol/torrent/api.ts"
import { publicBlob } from "./blobs.ts"
import { sql } from "./database.ts"
import { holds } from "./leases.ts"
import type { Store } from "./store.ts"
import { isPublic } from "./visibility.ts"

const PAGE = 1000
const REPORT_LIFETIME = 5 * MINUTE

interface Torrent {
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

const SHOWN = isPublic(sql`torrents.sha256`)

/** Whether the tracker serves an infohash, as of the last 30 s: that of a public blob or, if open, any not taken down. */
export async function isTracked(store: Store, infohash: string, open: boolean): Promise<boolean> {
  const query = sql`SELECT (SELECT sha256 FROM torrents WHERE infohash = ${infohash}) AS sha256,
    EXISTS (SELECT 1 FROM takedowns WHERE infohash = ${infohash}) AS withheld`
  const recent = store.torrents.peek(infohash)
  const row =
    recent && (open || recent.sha256)
      ? recent
      : await store.torrents.load(infohash, () => store.db.first<NonNullable<typeof recent>>(query))
  if (open) return !row?.withheld
  return !!row?.sha256 && (await publicBlob(store, row.sha256)) !== undefined
}

export async function trackedAmong({ db }: Store, infohashes: string[], open: boolean): Promise<string[]> {
  const tracked = open
    ? sql`NOT EXISTS (SELECT 1 FROM takedowns WHERE infohash = given.value)`
    : sql`EXISTS (SELECT 1 FROM torrents WHERE infohash = given.value AND ${SHOWN})`
  const rows = await db.all<{ value: string }>(sql`SELECT value FROM json_each(${infohashes}) given WHERE ${tracked}`)
  return rows.map(({ value }) => value)
}

/** In order of infohash. */
export async function pageOfTorrents(
  { db }: Store,
  after = "",
): Promise<{ torrents: ListedTorrent[]; next: string | null }> {
  const torrents = await db.all<ListedTorrent>(sql`
    SELECT infohash, b.sha256, b.size, b.type FROM torrents JOIN blobs b ON b.sha256 = torrents.sha256
    WHERE infohash > ${after} AND ${SHOWN} ORDER BY infohash LIMIT ${PAGE}`)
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
    sql`SELECT count(*) AS torrents FROM torrents WHERE infohash IS NOT NULL AND ${SHOWN}`,
    sql`SELECT report, reported_at AS reported FROM seeders WHERE reported_at >= ${unixNow() - REPORT_LIFETIME}`,
  ])
  return {
    torrents: count?.torrents ?? 0,
    seeders: seeders.map(({ report, reported }) => ({ ...JSON.parse(report), reported })),
  }
}
