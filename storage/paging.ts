import type { Page } from "../protocol/admin.ts"
import { Refusal } from "../protocol/refusal.ts"

/** How many rows a filtered page looks through, so that its cost does not grow with the table. */
export const WINDOW = 2000

export const MAX_PAGE = 1000

export function limitOf({ limit = 100 }: { limit?: number | undefined }): number {
  return Math.min(limit, MAX_PAGE)
}

/** The id at which a page starts. */
export function idIn(cursor: string | null | undefined, otherwise = Number.MAX_SAFE_INTEGER): number {
  if (!cursor) return otherwise
  if (!/^\d{1,15}$/.test(cursor)) throw new Refusal("malformed", "cursor: expected the `next` of the page before")
  return Number(cursor)
}

/** From one row more than the page holds. */
export function toPage<Item>(rows: Item[], limit: number, positionOf: (item: Item) => string | number): Page<Item> {
  const last = rows.length > limit ? rows[limit - 1] : undefined
  return { items: rows.slice(0, limit), next: last === undefined ? null : String(positionOf(last)) }
}
