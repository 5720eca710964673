import type { NostrEvent } from "../event.ts"
import { isHex32 } from "../hash.ts"
import { LIMITS } from "./limits.ts"
import { Rejection } from "./rejection.ts"
import { wordsOfEvent, wordsOfQuery } from "./search.ts"

const MAX_TAG_CONDITIONS = 8
const MAX_SEARCH_LENGTH = 256

/** A NIP-01 filter, checked and ready for matching. An empty list matches nothing. */
export interface Filter {
  ids?: Set<string>
  authors?: Set<string>
  kinds?: Set<number>
  tags: [name: string, values: Set<string>][]
  since: number
  until: number
  limit: number | undefined
  /** NIP-50: all of them must occur. */
  words?: string[]
}

/** Fields that are null or unknown are passed over, as clients send both. */
export function parseFilter(value: unknown): Filter {
  if (typeof value !== "object" || value === null || Array.isArray(value)) throw invalid("a filter must be an object")
  const filter: Filter = { tags: [], since: 0, until: Number.MAX_SAFE_INTEGER, limit: undefined }
  for (const [name, field] of Object.entries(value)) {
    if (field === null) continue
    if (name === "ids" || name === "authors") filter[name] = setOf(name, field, isHex32, "64 lowercase hex digits")
    else if (name === "kinds") filter.kinds = setOf(name, field, isInteger, "whole numbers")
    else if (name === "since" || name === "until" || name === "limit") filter[name] = numberOf(name, field)
    else if (name === "search") filter.words = searchOf(field)
    else if (isIndexedTag(name.slice(1)) && name[0] === "#")
      filter.tags.push([name.slice(1), setOf(name, field, isText, "strings")])
    else if (name[0] === "#") throw invalid("only tags of one letter can be asked for")
  }
  if (filter.tags.length > MAX_TAG_CONDITIONS) throw invalid(`a filter names at most ${MAX_TAG_CONDITIONS} tags`)
  // A search with no word in it, such as "?!", finds nothing, where no condition would find everything.
  return filter.words?.length === 0 ? { ...filter, words: undefined, ids: new Set() } : filter
}

export function parseFilters(values: unknown[]): Filter[] {
  if (values.length === 0) throw invalid("at least one filter is needed")
  if (values.length > LIMITS.max_filters) throw invalid(`at most ${LIMITS.max_filters} filters at once`)
  return values.map(parseFilter)
}

/** A field that sets no condition. Outside a REQ it is refused, as to pass over a typo would match everyone's events. */
export function strayFieldIn(filter: object): string | undefined {
  return Object.keys(filter).find((name) => !/^(ids|authors|kinds|since|until|search|#.*)$/.test(name))
}

export function isIndexedTag(name: string | undefined): boolean {
  return name?.length === 1 && /[a-zA-Z]/.test(name)
}

const wordsOf = new WeakMap<NostrEvent, Set<string>>()

export function matches(filter: Filter, event: NostrEvent): boolean {
  if (filter.kinds?.has(event.kind) === false || filter.authors?.has(event.pubkey) === false) return false
  if (filter.ids?.has(event.id) === false) return false
  if (event.created_at < filter.since || event.created_at > filter.until) return false
  for (const [name, values] of filter.tags) {
    if (!event.tags.some((tag) => tag[0] === name && values.has(tag[1] as string))) return false
  }
  if (!filter.words) return true
  const words = wordsOf.get(event) ?? new Set(wordsOfEvent(event))
  wordsOf.set(event, words)
  return filter.words.every((word) => words.has(word))
}

function setOf<Item>(name: string, field: unknown, is: (item: unknown) => item is Item, expected: string): Set<Item> {
  if (!Array.isArray(field) || !field.every(is)) throw invalid(`${name} must be a list of ${expected}`)
  if (field.length > LIMITS.max_filter_values) throw invalid(`${name} holds at most ${LIMITS.max_filter_values} values`)
  return new Set(field)
}

/** `Date.now() / 1000` is often sent unrounded. */
function numberOf(name: string, field: unknown): number {
  if (typeof field !== "number" || (name === "limit" && field < 0)) throw invalid(`${name} must be a whole number`)
  return name === "since" ? Math.ceil(field) : Math.floor(field)
}

function searchOf(field: unknown): string[] | undefined {
  if (!isText(field) || field.length > MAX_SEARCH_LENGTH) {
    throw invalid(`search must be a string of at most ${MAX_SEARCH_LENGTH} characters`)
  }
  return wordsOfQuery(field)
}

function isInteger(item: unknown): item is number {
  return Number.isSafeInteger(item)
}

function isText(item: unknown): item is string {
  return typeof item === "string"
}

function invalid(reason: string): Rejection {
  return new Rejection("invalid", reason)
}
