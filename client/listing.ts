import type { Page } from "../protocol/admin.ts"

/** A list of any length. Iterate it for every item, or ask for one `page` at a time. Nothing is fetched until then. */
export interface Listing<Item> extends AsyncIterable<Item> {
  /** `cursor` is the `next` of the page before. A page can be empty and still have a `next`. */
  page(cursor?: string | null): Promise<Page<Item>>
}

export function listing<Item>(page: Listing<Item>["page"]): Listing<Item> {
  return {
    page,
    async *[Symbol.asyncIterator]() {
      let cursor: string | null = null
      do {
        const { items, next }: Page<Item> = await page(cursor)
        yield* items
        cursor = next
      } while (cursor)
    },
  }
}
