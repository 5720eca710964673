import { unixNow } from "../../../protocol/quantities.ts"
import type { Filter } from "../../../protocol/relay/filter.ts"
import { PRIVATE_KINDS } from "../../../protocol/relay/kinds.ts"
import { type Query, sql } from "../../../storage/database.ts"
import { among, tagKey } from "./rows.ts"

/** Tags whose values each name one thing, and so match few events. */
const SELECTIVE_TAGS = "eEqaAxiIrpP"
const MAX_SEEKS = 6000
/** Every query asks this, and a list would be made into a table for each. */
const IS_OPEN = PRIVATE_KINDS.reduce((all, kind) => sql`${all} AND e.kind <> ${kind}`, sql`true`)

export interface View {
  /** The authenticated keys. */
  readers: readonly string[]
  /** The last arrival that the query sees; later ones are delivered live. */
  ceiling: number
}

interface Plan {
  /** `FROM … WHERE …` over an index that ends in `rank`, with nothing that the index does not answer. */
  source: Query
  /** What is left to ask of each event `e` that the index gives. */
  rest: Filter
  /** The source is one run of `events e`, in order. Otherwise its rows are sorted before any event is read. */
  sorted: boolean
}

/** Chosen here and not by SQLite, whose guess could turn a page of results into a scan of the table. */
export function planOf(filter: Filter): Plan {
  const { authors, kinds, tags } = filter
  const tag = tags.find(([name]) => SELECTIVE_TAGS.includes(name)) ?? (authors ? undefined : tags[0])
  if (tag) {
    const rest = { ...filter, tags: tags.filter((other) => other !== tag) }
    return { source: sql`FROM tags WHERE tag ${among(keysOf(tag))}`, rest, sorted: false }
  }
  if (authors && kinds && authors.size * kinds.size <= MAX_SEEKS) {
    const source = sql`FROM events e INDEXED BY by_author_and_kind WHERE pubkey ${among(authors)} AND kind ${among(kinds)}`
    return {
      source,
      rest: { ...filter, authors: undefined, kinds: undefined },
      sorted: authors.size * kinds.size === 1,
    }
  }
  if (authors) {
    const source = sql`FROM events e INDEXED BY by_author WHERE pubkey ${among(authors)}`
    return { source, rest: { ...filter, authors: undefined }, sorted: authors.size === 1 }
  }
  const source = kinds
    ? sql`FROM events e INDEXED BY by_kind WHERE kind ${among(kinds)}`
    : sql`FROM events e INDEXED BY by_time WHERE true`
  return { source, rest: { ...filter, kinds: undefined }, sorted: (kinds?.size ?? 1) === 1 }
}

/** Whether the event `e` meets a filter's ids, authors, kinds and tags, and may be shown. */
export function conditionOf({ ids, authors, kinds, tags }: Filter, { readers, ceiling }: View): Query {
  const conditions = [
    ids && sql`e.id ${among(ids)}`,
    authors && sql`e.pubkey ${among(authors)}`,
    kinds && sql`e.kind ${among(kinds)}`,
    ...tags.map((tag) => hasTag(keysOf(tag))),
    readableBy(readers),
  ]
  const current = sql`e.seq <= ${ceiling} AND (e.expires_at IS NULL OR e.expires_at > ${unixNow()})`
  return conditions.reduce<Query>((all, condition) => (condition ? sql`${all} AND ${condition}` : all), current)
}

function readableBy(readers: readonly string[]): Query {
  if (readers.length === 0) return IS_OPEN
  return sql`(${IS_OPEN} OR e.pubkey ${among(readers)} OR ${hasTag(readers.map((reader) => tagKey("p", reader)))})`
}

export function hasTag(keys: string[]): Query {
  return sql`EXISTS (SELECT 1 FROM tags t WHERE t.tag ${among(keys)} AND t.rank = e.rank AND t.seq = e.seq)`
}

function keysOf([name, values]: Filter["tags"][number]): string[] {
  return [...values].map((value) => tagKey(name, value))
}
