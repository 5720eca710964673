import type { BlobDescriptor } from "../protocol/blossom.ts"
import { readDescriptor } from "./blob-descriptor.ts"
import type { Connection, Reader, RequestOptions } from "./connection.ts"
import { hasStatus, SeedheadError } from "./errors.ts"
import { featuresOf } from "./features.ts"

const PAGE_SIZE = 500

/** Unsigned, one's own list would succeed and lack the private files. */
async function readerFor(connection: Connection, pubkey: string, signal: AbortSignal | undefined): Promise<Reader> {
  const isOwn = pubkey === (await connection.signer?.getPublicKey())
  if (!isOwn || !(await featuresOf(connection, signal)).privateFiles)
    return connection.reader("list", undefined, signal)
  return async (read) => read({ Authorization: await connection.owner("list")() })
}

/** BUD-12. Servers page by `cursor`, by `until` or not at all, and none says which, so each is tried in turn. */
export async function* listBlobs(
  connection: Connection,
  pubkey: string,
  { signal }: RequestOptions,
): AsyncGenerator<BlobDescriptor> {
  const read = await readerFor(connection, pubkey, signal)
  const seen = new Set<string>()
  let oldest = Infinity

  async function fetchPage(query: string): Promise<BlobDescriptor[]> {
    const { json } = await connection.retrying({ signal }, () =>
      read((headers) => connection.send(`/list/${pubkey}?${query}`, { headers, signal })),
    )
    if (!Array.isArray(json)) throw new SeedheadError("bad-reply", `${connection.server} did not answer with a list`)
    return json.map((item) => readDescriptor(item, connection.server))
  }

  function unseen(page: BlobDescriptor[]): BlobDescriptor[] {
    return page.filter(({ sha256, uploaded }) => {
      oldest = Math.min(oldest, uploaded)
      return !seen.has(sha256) && seen.add(sha256)
    })
  }

  let page: BlobDescriptor[] | undefined = await fetchPage(`limit=${PAGE_SIZE}`)
  while (page) {
    if (page.length === 0) return
    const fresh = unseen(page)
    if (fresh.length === 0) break
    yield* fresh
    page = await fetchPage(`limit=${PAGE_SIZE}&cursor=${page.at(-1)?.sha256}`).catch((error) => {
      if (!hasStatus(error, 400, 422)) throw error
      return undefined
    })
  }

  // `until` is inclusive on some servers and not on others, and a page can end within a second, so pages overlap.
  for (let until = oldest + 1; until > 0; ) {
    page = await fetchPage(`until=${until}`)
    const fresh = unseen(page)
    yield* fresh
    if (page.length === 0 || page.some(({ uploaded }) => uploaded > until)) return
    until = Math.min(until - 1, oldest + 1)
  }
}
