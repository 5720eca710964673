import { unixNow } from "../protocol/quantities.ts"
import { sql } from "./database.ts"
import type { Holding } from "./holdings.ts"
import type { Store } from "./store.ts"
import { takedownOf } from "./visibility.ts"

export const MAX_LINKS = 100

type File = Pick<Holding, "sha256" | "owner">

export interface Link {
  id: string
  created: number
  expires: number
}

/** What a link opens. */
export interface LinkScope extends File {
  /** The file's hash and those of its derivatives, separated by commas. */
  hashes: string
}

/** Nothing comes back when the file has its most links already. */
export async function addLink({ db }: Store, { sha256, owner }: File, expires: number): Promise<Link | undefined> {
  const [id, created] = [crypto.randomUUID().replaceAll("-", ""), unixNow()]
  const ofFile = sql`sha256 = ${sha256} AND pubkey = ${owner}`
  const [, , added] = await db.batch([
    sql`DELETE FROM links WHERE ${ofFile} AND expires_at <= ${created}`,
    sql`INSERT OR IGNORE INTO links SELECT ${id}, sha256, pubkey, ${created}, ${expires} FROM holdings
        WHERE ${ofFile} AND (SELECT count(*) FROM links WHERE ${ofFile}) < ${MAX_LINKS}`,
    sql`SELECT 1 FROM links WHERE id = ${id}`,
  ])
  return added?.length ? { id, created, expires } : undefined
}

export function listLinks({ db }: Store, { sha256, owner }: File): Promise<Link[]> {
  return db.all(sql`SELECT id, created_at AS created, expires_at AS expires FROM links
    WHERE sha256 = ${sha256} AND pubkey = ${owner} AND expires_at > ${unixNow()} ORDER BY created_at DESC`)
}

export async function removeLink({ db, links }: Store, { sha256, owner }: File, id: string): Promise<void> {
  try {
    await db.run(sql`DELETE FROM links WHERE id = ${id} AND sha256 = ${sha256} AND pubkey = ${owner}`)
  } finally {
    links.forget([id])
  }
}

export function loadLinkScope({ db, links }: Store, id: string): Promise<LinkScope | undefined> {
  return links.load(id, () =>
    db.first<LinkScope>(sql`
      SELECT l.sha256, l.pubkey AS owner,
        l.sha256 || ',' || coalesce((SELECT group_concat(sha256) FROM derivatives WHERE source = l.sha256), '') AS hashes
      FROM links l WHERE id = ${id} AND ${takedownOf(sql`l.sha256`)} IS NULL`),
  )
}
