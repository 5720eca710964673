import { hasStatus } from "../../client/errors.ts"
import type { FileInfo, Seedhead } from "../../client/index.ts"
import { isHex32 } from "../../protocol/hash.ts"
import { HOUR, unixNow } from "../../protocol/quantities.ts"
import { visitor } from "../state/server.ts"

export interface Opened {
  /** As its reader sees it. */
  file: FileInfo
  /** The same file under URLs that need no signature, for `<video>` and `<img>`. */
  playable: FileInfo
  download: string
  /** Set for the owner of a private file. */
  owner?: Seedhead
}

/** A file by its hash, a share link's token or its owner's key. Null if none of them opens it. */
export async function openFile(
  name: string,
  token: string,
  client: Seedhead | undefined,
  signal: AbortSignal,
): Promise<Opened | null> {
  const sha256 = name.slice(0, 64).toLowerCase()
  if (!isHex32(sha256)) return null
  const linked = /^[\w.-]{20,}$/.test(token) ? await unlessMissing(visitor.linkInfo(token, { signal })) : null
  if (linked?.sha256 === sha256)
    return { file: { ...linked, visibility: "private" }, playable: linked, download: pathOf(linked.url) }
  const file = await unlessMissing((client ?? visitor).info(sha256, { signal }))
  if (!file || file.quarantined) return null
  if (file.visibility === "public" || !client) return { file, playable: file, download: `/api/download/${sha256}` }
  const links = await client.links(sha256, { signal })
  const link =
    links.find(({ expires }) => expires > unixNow() + 6 * HOUR) ??
    (await client.createLink(sha256, { expiresIn: "12h", signal }))
  return { file, playable: await visitor.linkInfo(link.token, { signal }), download: pathOf(link.url), owner: client }
}

/** A browser saves only from the page's own origin, which need not be `PUBLIC_URL`. */
function pathOf(url: string): string {
  return new URL(url).pathname
}

export function isInWork({ media }: FileInfo): boolean {
  return media.status === "queued" || media.status === "processing"
}

function unlessMissing<Value>(request: Promise<Value>): Promise<Value | null> {
  return request.catch((error) => (hasStatus(error, 404, 410, 451) ? null : Promise.reject(error)))
}
