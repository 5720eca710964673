import type { Filter } from "../../../protocol/relay/filter.ts"
import { LIMITS } from "../../../protocol/relay/limits.ts"
import { Rejection } from "../../../protocol/relay/rejection.ts"
import { type Query, sql } from "../../../storage/database.ts"
import type { Sqlite } from "../../sqlite.ts"
import { conditionOf, planOf, type View } from "./plan.ts"
import { among, firstRankOf, lastRankOf, pause } from "./rows.ts"

/** Index lookups between two pauses: a few milliseconds. */
const SLICE = 1024
/** A larger event is read only as it is sent, so that a page of follow lists is never in memory at once. */
const INLINE_SIZE = 1024

export interface Hit {
  seq: number
  rank: number
  id: string
  json: string | null
}

export function newestFirst(a: Hit, b: Hit): number {
  return b.rank - a.rank || (a.id < b.id ? -1 : Number(a.id > b.id))
}

/** One request's reading of the store. It pauses often, and gives up past a fixed amount of work. */
export class Scan {
  readonly #db: Sqlite
  readonly #view: View
  readonly #json: Query
  #work = 0
  #pausedAt = 0

  constructor(db: Sqlite, view: View, withJson: boolean) {
    this.#db = db
    this.#view = view
    this.#json = withJson ? sql`iif(octet_length(e.json) <= ${INLINE_SIZE}, e.json, NULL)` : sql`NULL`
  }

  /** The newest `limit` events that match, in order. */
  async hits(filter: Filter, limit: number): Promise<Hit[]> {
    if (limit === 0) return []
    const hits = await (filter.ids || filter.words ? this.#listed(filter, limit) : this.#indexed(filter, limit))
    return hits.sort(newestFirst).slice(0, limit)
  }

  async #indexed(filter: Filter, limit: number): Promise<Hit[]> {
    const { source, rest, sorted } = planOf(filter)
    const condition = conditionOf(rest, this.#view)
    const cost = costOf(rest)
    const slice = Math.ceil(SLICE / cost)
    const hits = new Map<number, Hit>()
    let top = lastRankOf(filter.until)
    for (let size = Math.min(limit + 1, slice); ; size = Math.max(size, Math.min(size * 4, slice))) {
      // SQLite compiles a statement anew for each run if its LIMIT is a bare parameter.
      const newest = sql`${source} AND rank BETWEEN ${firstRankOf(filter.since)} AND ${top} ORDER BY rank DESC LIMIT +${size}`
      const from = sorted ? newest : sql`FROM (SELECT seq ${newest}) c CROSS JOIN events e ON e.seq = c.seq`
      // Each column costs as much again as finding its row, so a missing id stands for a miss.
      const page = this.#db.all<Hit>(
        sql`SELECT e.seq, rank, iif(${condition}, id, NULL) AS id, ${this.#json} AS json ${from}`,
      )
      // The page may have ended among events of equal rank, so the next begins with that rank again.
      const bottom = page.length < size ? -1 : Math.min(...page.map(({ rank }) => rank))
      for (const row of page) if (row.id && row.rank > bottom) hits.set(row.seq, row)
      await this.#spend(page.length * cost + (filter.authors?.size ?? 0) / 4)
      if (bottom === -1 || hits.size >= limit) return [...hits.values()]
      if (bottom === top) size *= 2
      top = bottom
    }
  }

  /** For ids and words, whose indexes are in no order of time. */
  async #listed(filter: Filter, limit: number): Promise<Hit[]> {
    const { ids, words } = filter
    const phrase = words?.map((word) => `"${word}"`).join(" ")
    const found = sql`SELECT rowid FROM words WHERE words MATCH ${phrase}`
    const which = ids
      ? sql`id ${among(ids)} ${words ? sql`AND EXISTS (${found} AND rowid = seq)` : sql``}`
      : sql`seq IN (${found} ORDER BY rowid DESC LIMIT ${LIMITS.max_search_matches})`
    const candidates = this.#db.all<Hit>(sql`
      SELECT seq, rank, id FROM events WHERE ${which}
        AND +rank BETWEEN ${firstRankOf(filter.since)} AND ${lastRankOf(filter.until)} ORDER BY +rank DESC, id`)
    await this.#spend(candidates.length)
    const rest = { ...filter, ids: undefined }
    const size = Math.min(Math.max(limit, 100), Math.ceil(SLICE / costOf(rest)))
    const hits: Hit[] = []
    for (let start = 0; start < candidates.length && hits.length < limit; start += size) {
      const page = candidates.slice(start, start + size).map(({ seq }) => seq)
      const query = sql`SELECT seq, rank, id, ${this.#json} AS json FROM events e NOT INDEXED
        WHERE seq ${among(page)} AND ${conditionOf(rest, this.#view)}`
      hits.push(...this.#db.all<Hit>(query))
      await this.#spend(page.length * costOf(rest))
    }
    return hits
  }

  async #spend(work: number): Promise<void> {
    this.#work += work
    if (this.#work > LIMITS.max_scanned_events) {
      throw new Rejection("blocked", `this reads more than ${LIMITS.max_scanned_events} events; narrow the filter`)
    }
    if (this.#work - this.#pausedAt < SLICE) return
    this.#pausedAt = this.#work
    await pause()
  }
}

/** Each value of a tag that is left to ask is one more lookup for every event, though a cheap one. */
function costOf({ tags }: Filter): number {
  return 1 + tags.reduce((sum, [, values]) => sum + values.size, 0) / 8
}
