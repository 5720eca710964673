import type { AdminFileQuery, Page } from "../../protocol/admin.ts"
import { hashInName, hashInUrl } from "../../protocol/hash.ts"
import { type Query, sql } from "../database.ts"
import { HOLDINGS, type Holding, matching, pageOfHoldings } from "../holdings.ts"
import { idIn, limitOf, toPage, WINDOW } from "../paging.ts"
import { changingMany, type Store } from "../store.ts"

/** Every owner's files, newest first. A search for a hash or a URL also finds the file that it was made from. */
export async function pageOfFiles(store: Store, query: AdminFileQuery): Promise<Page<Holding>> {
  const { owner, search = "" } = query
  const url = URL.parse(search)
  const sha256 = hashInName(search) ?? (url && hashInUrl(url))
  if (owner && !sha256) {
    const { holdings, next } = await pageOfHoldings(store, owner, query)
    return { items: holdings, next }
  }
  const [limit, before] = [limitOf(query), idIn(query.cursor)]
  const select = (where: Query): Query => sql`${HOLDINGS} WHERE ${where} ORDER BY h.id DESC LIMIT ${limit + 1}`
  const pageIn = (rows: Holding[]): Page<Holding> => toPage(rows, limit, ({ id }) => id)
  if (sha256) {
    const where = sql`h.sha256 IN (${rootsOf(sha256)}) AND +h.id < ${before} AND coalesce(${owner}, h.pubkey) = +h.pubkey`
    return pageIn(await store.db.all(select(where)))
  }
  const floor = sql`SELECT id FROM holdings WHERE id < ${before} ORDER BY id DESC LIMIT 1 OFFSET ${WINDOW}`
  if (!search) return pageIn(await store.db.all(select(sql`h.id < ${before}`)))
  const [[edge], rows] = await store.db.batch<[{ id: number }[], Holding[]]>([
    floor,
    select(sql`h.id < ${before} AND h.id > coalesce((${floor}), 0) ${matching(search)}`),
  ])
  const page = pageIn(rows)
  return { ...page, next: page.next ?? (edge ? String(edge.id + 1) : null) }
}

/** Removes a file from every owner; for a derived blob, the file that it was made from. False if there is none. */
export async function removeFile(store: Store, sha256: string): Promise<boolean> {
  const rows = await store.db.all<{ sha256: string }>(sql`
    SELECT DISTINCT sha256 FROM holdings WHERE sha256 IN (${rootsOf(sha256)})`)
  const hashes = rows.map((row) => row.sha256)
  const removal = sql`DELETE FROM holdings WHERE sha256 IN (SELECT value FROM json_each(${hashes}))`
  await changingMany(store, () => store.db.run(removal))
  return hashes.length > 0
}

function rootsOf(sha256: string): Query {
  return sql`SELECT ${sha256} UNION SELECT source FROM derivatives WHERE sha256 = ${sha256}`
}
