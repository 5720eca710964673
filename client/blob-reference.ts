import { hashInName, hashInUrl } from "../protocol/hash.ts"
import { parsePubkey } from "../protocol/pubkey.ts"
import { httpUrl } from "./address.ts"
import { SeedheadError } from "./errors.ts"

/** A blob, with what is known of where to find it. */
export interface BlobReference {
  sha256: string
  /** With its dot, or empty. */
  extension: string
  size?: number
  /** Addresses to try, best first. */
  urls: string[]
  /** Keys whose BUD-03 servers may hold it. */
  authors: string[]
}

/** Reads `<sha256>[.ext]`, a URL that holds a hash, or a BUD-10 `blossom:` URI. */
export function parseReference(input: string): BlobReference {
  const text = input.trim()
  const url = httpUrl(text)
  if (url) {
    const sha256 = hashInUrl(url)
    if (!sha256) throw new SeedheadError("malformed", "The URL holds no SHA-256 to check the bytes against")
    return { sha256, extension: extensionIn(url.pathname), urls: [url.href], authors: [] }
  }
  const [, name = "", query] = /^(?:blossom:(?:\/\/)?)?([^?#]*)(?:\?([^#]*))?/i.exec(text) ?? []
  const sha256 = hashInName(name)
  if (!sha256) throw new SeedheadError("malformed", "Expected a SHA-256, a URL or a blossom: URI")
  const hints = new URLSearchParams(query)
  const size = hints.get("sz")
  if (size !== null && !/^\d{1,15}$/.test(size)) {
    throw new SeedheadError("malformed", `The sz of a blossom: URI is a number of bytes, not "${size}"`)
  }
  const extension = extensionIn(name)
  return {
    sha256,
    extension,
    size: size === null ? undefined : Number(size),
    urls: hints.getAll("xs").flatMap((server) => urlsOn(server, sha256 + extension)),
    authors: hints.getAll("as").flatMap((author) => parsePubkey(author) ?? []),
  }
}

/** BUD-10: a server named without a scheme is tried over https, then http. One that cannot be read gives nothing. */
export function urlsOn(server: string, name: string): string[] {
  const bases = server.includes("://") ? [server] : [`https://${server}`, `http://${server}`]
  return bases.flatMap((base) => {
    const url = httpUrl(base)
    return url ? [`${url.origin}/${name}`] : []
  })
}

function extensionIn(path: string): string {
  return /(\.[a-z0-9]{1,10}){1,2}$/i.exec(path)?.[0] ?? ""
}
