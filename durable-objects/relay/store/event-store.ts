import { type NostrEvent, tagValues } from "../../../protocol/event.ts"
import { unixNow } from "../../../protocol/quantities.ts"
import type { Filter } from "../../../protocol/relay/filter.ts"
import { addressOf, DELETION, expirationOf, FOLLOW_LIST, GIFT_WRAP, VANISH } from "../../../protocol/relay/kinds.ts"
import { type Query, sql } from "../../../storage/database.ts"
import type { Sqlite } from "../../sqlite.ts"
import { hasTag, type View } from "./plan.ts"
import { among, lastRankOf, pause, rankOf, tagKey, tagKeysOf } from "./rows.ts"
import { type Hit, newestFirst, Scan } from "./scan.ts"
import { SearchIndex } from "./search-index.ts"

const REMOVE_BATCH = 64
const FOREVER = Number.MAX_SAFE_INTEGER

export type Outcome = "stored" | "duplicate" | "superseded" | "deleted"

interface Search {
  readers: View["readers"]
  limitOf(filter: Filter): number
  withJson: boolean
}

interface Row {
  seq: number
  json: string
}

/** The events, and the rules of NIP-01, 09, 40 and 62 for which of them are kept. It knows no socket and no policy. */
export class EventStore {
  readonly #db: Sqlite
  readonly #words: SearchIndex
  #seq: number

  constructor(db: Sqlite) {
    this.#db = db
    this.#words = new SearchIndex(db)
    // A number is never used again, or the search index would pass over its second event.
    this.#seq = Math.max(this.#words.position, db.first<Row>(sql`SELECT max(seq) AS seq FROM events`)?.seq ?? 0)
  }

  get size(): number {
    return this.#db.size
  }

  /** The number of the latest arrival. */
  get position(): number {
    return this.#seq
  }

  add(event: NostrEvent, json: string): Outcome {
    const db = this.#db
    const { id, pubkey, kind } = event
    const [rank, tags, address] = [rankOf(event), tagKeysOf(event), addressKey(addressOf(event))]
    if (this.#isBuried(event, address)) return "deleted"
    const rival = address
      ? db.first<Hit & Row>(sql`SELECT seq, rank, id, json FROM events WHERE address = ${address}`)
      : undefined
    const order = rival ? newestFirst(rival, { ...rival, rank, id }) : 1
    if (order <= 0) return order === 0 ? "duplicate" : "superseded"
    return db.transaction(() => {
      if (rival) this.#remove(rival)
      const seq = this.#seq + 1
      const added = db.first(sql`
        INSERT INTO events VALUES (${seq}, ${id}, ${pubkey}, ${kind}, ${rank}, ${address}, ${expirationOf(event)}, ${json})
        ON CONFLICT (id) DO NOTHING RETURNING 1`)
      if (!added) return "duplicate"
      this.#seq = seq
      if (tags.length > 0) db.run(sql`INSERT OR IGNORE INTO tags SELECT value, ${rank}, ${seq} FROM json_each(${tags})`)
      if (kind === DELETION) this.#delete(event)
      return "stored"
    })
  }

  /** NIP-62. Safe to repeat, so a request that was cut short is finished when its client sends it again. */
  async vanish({ pubkey, created_at }: NostrEvent): Promise<void> {
    const rank = lastRankOf(created_at)
    this.#bury([pubkey], created_at)
    await this.#removeAll(sql`pubkey = ${pubkey} AND rank <= ${rank} AND +kind <> ${VANISH}`)
    await this.#removeAll(
      sql`seq IN (SELECT seq FROM tags WHERE tag = ${tagKey("p", pubkey)}) AND +kind = ${GIFT_WRAP}`,
    )
  }

  removeById(id: string): Promise<void> {
    return this.#removeAll(sql`id = ${id}`)
  }

  /** Housekeeping that no reply waits for. Gives the time at which the next event expires. */
  async tidy(): Promise<number | undefined> {
    await this.#removeAll(sql`expires_at <= ${unixNow()}`)
    await this.#words.catchUp(this.#seq)
    return this.#db.first<{ at: number }>(
      sql`SELECT expires_at AS at FROM events WHERE expires_at NOT NULL ORDER BY 1 LIMIT 1`,
    )?.at
  }

  /** What any of the filters match, as of this call, each event once and in NIP-01's order. */
  async find(filters: Filter[], { readers, limitOf, withJson }: Search): Promise<Hit[]> {
    const ceiling = this.#seq
    if (filters.some(({ words }) => words)) await this.#words.catchUp(ceiling)
    const scan = new Scan(this.#db, { readers, ceiling }, withJson)
    if (filters.length === 1 && filters[0]) return scan.hits(filters[0], limitOf(filters[0]))
    const hits = new Map<number, Hit>()
    for (const filter of filters) for (const hit of await scan.hits(filter, limitOf(filter))) hits.set(hit.seq, hit)
    return [...hits.values()].sort(newestFirst)
  }

  /** Nothing, if the event was deleted after it was found. */
  jsonOf({ seq, json }: Hit): string | undefined {
    return json ?? this.#db.first<Row>(sql`SELECT json FROM events WHERE seq = ${seq}`)?.json
  }

  /** Events in order of arrival. */
  after(seq: number, count: number): Row[] {
    return this.#db.all(sql`SELECT seq, json FROM events WHERE seq > ${seq} ORDER BY seq LIMIT ${count}`)
  }

  hasAuthor(pubkey: string): boolean {
    return this.#db.first(sql`SELECT 1 FROM events WHERE pubkey = ${pubkey} LIMIT 1`) !== undefined
  }

  isFollowedByAny(followers: string[], pubkey: string): boolean {
    const query = sql`SELECT 1 FROM events e INDEXED BY by_author_and_kind
      WHERE pubkey ${among(followers)} AND kind = ${FOLLOW_LIST} AND ${hasTag([tagKey("p", pubkey)])} LIMIT 1`
    return followers.length > 0 && this.#db.first(query) !== undefined
  }

  /** NIP-09; and by NIP-59, a gift wrap is its recipient's to delete. */
  #delete(request: NostrEvent): void {
    const { pubkey, created_at } = request
    const ids = tagValues(request, "e")
    const own = tagValues(request, "a").filter((address) => address.split(":")[1] === pubkey)
    // Clients leave the last colon off a replaceable event's address.
    const addresses = own.flatMap(
      (address) => addressKey(address.split(":").length === 2 ? `${address}:` : address) ?? [],
    )
    this.#bury(
      ids.map((id) => id + pubkey),
      FOREVER,
    )
    this.#bury(addresses, created_at)
    const doomed = this.#db.all<Row>(sql`
      SELECT seq FROM events e WHERE id ${among(ids)} AND +kind NOT IN (${DELETION}, ${VANISH})
        AND (+pubkey = ${pubkey} OR (+kind = ${GIFT_WRAP} AND ${hasTag([tagKey("p", pubkey)])}))
      UNION SELECT seq FROM events WHERE address ${among(addresses)} AND +rank <= ${lastRankOf(created_at)}`)
    for (const { seq } of doomed) {
      for (const row of this.#db.all<Row>(sql`SELECT seq, json FROM events WHERE seq = ${seq}`)) this.#remove(row)
    }
  }

  #bury(names: string[], until: number): void {
    this.#db.run(sql`INSERT INTO tombstones SELECT value, ${until} FROM json_each(${names}) WHERE true
      ON CONFLICT DO UPDATE SET until = max(until, excluded.until)`)
  }

  #isBuried(event: NostrEvent, address: string | undefined): boolean {
    const { id, pubkey, kind, created_at } = event
    if (kind === VANISH) return false
    const recipients = kind === GIFT_WRAP ? tagValues(event, "p") : []
    const names = [pubkey, ...recipients, ...(address ? [address] : [])]
    if (kind !== DELETION) names.push(...[pubkey, ...recipients].map((party) => id + party))
    return (
      this.#db.first(sql`SELECT 1 FROM tombstones WHERE name ${among(names)} AND until >= ${created_at}`) !== undefined
    )
  }

  async #removeAll(which: Query): Promise<void> {
    while (true) {
      const rows = this.#db.all<Row>(sql`SELECT seq, json FROM events WHERE ${which} LIMIT ${REMOVE_BATCH}`)
      this.#db.transaction(() => {
        for (const row of rows) this.#remove(row)
      })
      if (rows.length < REMOVE_BATCH) return
      await pause()
    }
  }

  #remove({ seq, json }: Row): void {
    const event: NostrEvent = JSON.parse(json)
    this.#db.run(
      sql`DELETE FROM tags WHERE tag ${among(tagKeysOf(event))} AND rank = ${rankOf(event)} AND seq = ${seq}`,
    )
    this.#db.run(sql`DELETE FROM events WHERE seq = ${seq}`)
    this.#words.remove(seq)
  }
}

function addressKey(address: string | undefined): string | undefined {
  return address === undefined ? undefined : tagKey("a", address)
}
