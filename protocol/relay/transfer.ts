// Apart from the schemas, so that the SDK can use them without bringing zod into a browser's bundle.

/** The most JSONL that one import request carries. */
export const MAX_IMPORT_SIZE = 2_000_000

/** On a page of the export: the `cursor` of the next, unless it is the last. */
export const NEXT_PAGE_HEADER = "X-Next"
