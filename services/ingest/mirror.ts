import { nameInDisposition } from "../../protocol/file-name.ts"
import { hashInUrl } from "../../protocol/hash.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { readableBlob } from "../../storage/blobs.ts"
import { isIntact } from "../../storage/object-reader.ts"
import { openUrl } from "../outbound.ts"
import type { Server } from "../server.ts"
import { admit } from "./admission.ts"
import { adopt, type Ingested, type Ownership } from "./commit.ts"
import { ingest } from "./ingest.ts"

interface Mirror extends Ownership {
  url: URL
  hashes: string[] | undefined
  /** The hosts under which this server is known. */
  ownHosts: string[]
}

/** Copies a blob from a URL. One that is here already gains an owner with no fetch. */
export async function mirror(server: Server, { url, hashes, ownHosts, ...ownership }: Mirror): Promise<Ingested> {
  const { store, settings } = server
  const named = hashInUrl(url) ?? (hashes?.length === 1 && !ownHosts.includes(url.host) ? hashes[0] : undefined)
  // A hash is not a credential: another's private blob is fetched as if it were not here.
  const here = named && hashes?.includes(named) !== false && (await readableBlob(store, ownership.owner, named))
  if (here && (await isIntact(store.bucket, here))) return adopt(server, here, ownership)
  if (ownHosts.includes(url.host)) {
    throw named && hashes?.includes(named) === false
      ? new Refusal("hash-mismatch", `No x tag of the token names ${named}`)
      : new Refusal("bad-origin", "That URL is on this server, which has no such blob")
  }

  // Before the fetch, so that someone who may not upload cannot make the server call out.
  await admit(server, { owner: ownership.owner, size: undefined, hashes })
  const download = await openUrl(server, url, { maxSize: settings.MAX_BLOB_SIZE })
  try {
    const { chunks, size, headers } = download
    const name = ownership.name ?? nameInDisposition(headers.get("Content-Disposition"))
    const source = { chunks, size, type: headers.get("Content-Type"), path: url.pathname }
    return await ingest(server, { ...ownership, name, source, hashes })
  } finally {
    download.close()
  }
}
