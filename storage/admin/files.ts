import type { AdminFileQuery, Page } from "../../protocol/admin.ts"
import { hashInName, hashInUrl } from "../../protocol/hash.ts"
import { type Query, sql } from "../database.ts"
import { rootsOf } from "../derivatives.ts"
import { type Holding, matching, pageOfHoldings } from "../holdings.ts"
import { idIn, limitOf, toPage, WINDOW } from "../paging.ts"
import { changingMany, type Store } from "../store.ts"
import { takedownOf } from "../visibility.ts"

export type FileRow = Pick<
  Holding,
  "id" | "sha256" | "owner" | "name" | "private" | "uploaded" | "size" | "type" | "pinned" | "damaged" | "takedown"
>

/** Less than an owner's list has, as each further table is a page to read for every row once the catalogue is large. */
const FILES = sql`
  SELECT h.id, h.sha256, h.pubkey AS owner, h.name, h.private, h.uploaded_at AS uploaded, b.size, b.type, b.pinned,
    b.damaged, ${takedownOf(sql`h.sha256`)} AS takedown
  FROM holdings h CROSS JOIN blobs b ON b.sha256 = h.sha256`

/** Every owner's files, newest first. A search for a hash or a URL also finds the file that it was made from. */
export async function pageOfFiles(store: Store, query: AdminFileQuery): Promise<Page<FileRow>> {
  const { owner, search = "" } = query
  const url = URL.parse(search)
  const sha256 = hashInName(search) ?? (url && hashInUrl(url))
  if (owner && !sha256) return pageOfHoldings(store, owner, query)
  const [limit, before] = [limitOf(query), idIn(query.cursor)]
  const select = (where: Query): Query => sql`${FILES} WHERE ${where} ORDER BY h.id DESC LIMIT ${limit + 1}`
  const pageIn = (rows: FileRow[]): Page<FileRow> => toPage(rows, limit, ({ id }) => id)
  if (sha256) {
    const where = sql`h.sha256 IN (${rootsOf(sha256)}) AND +h.id < ${before} AND coalesce(${owner}, h.pubkey) = +h.pubkey`
    return pageIn(await store.db.all(select(where)))
  }
  const floor = sql`SELECT id FROM holdings WHERE id < ${before} ORDER BY id DESC LIMIT 1 OFFSET ${WINDOW}`
  if (!search) return pageIn(await store.db.all(select(sql`h.id < ${before}`)))
  const [[edge], rows] = await store.db.batch<[{ id: number }[], FileRow[]]>([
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
