import type { BlobDescriptor, Visibility } from "../protocol/blossom.ts"
import { hashInUrl } from "../protocol/hash.ts"
import { httpUrl, requireHash } from "./address.ts"
import { readDescriptor } from "./blob-descriptor.ts"
import type { Connection, RequestOptions } from "./connection.ts"
import { SeedheadError } from "./errors.ts"
import { visibilityHeader } from "./features.ts"
import { dispositionOf } from "./upload.ts"

export interface MirrorOptions extends RequestOptions {
  /** Needed when the URL does not hold the hash. */
  sha256?: string
  name?: string
  visibility?: Visibility
}

/** The server says nothing until it has the whole blob. */
const COPY_TIME = 60 * 60_000

/** BUD-04. */
export async function mirror(
  connection: Connection,
  from: string | URL,
  options: MirrorOptions,
): Promise<BlobDescriptor> {
  const url = httpUrl(from)
  if (!url) throw new SeedheadError("malformed", `Expected an http or https URL, not "${from}"`)
  const sha256 = options.sha256 ? requireHash(options.sha256) : hashInUrl(url)
  if (!sha256) throw new SeedheadError("malformed", "The URL holds no SHA-256, so it must be given as well")
  const { signal } = options
  const visibility = await visibilityHeader(connection, options)
  const call = {
    method: "PUT",
    headers: { ...visibility, ...dispositionOf(options.name), "Content-Type": "application/json", "X-SHA-256": sha256 },
    body: JSON.stringify({ url }),
    authorize: connection.token("upload", sha256),
    grace: COPY_TIME,
    signal,
  }
  // Here a 502 is the server's verdict on the origin, not a sign that the server is down.
  const only = ({ status }: SeedheadError): boolean => status !== 502
  const { json } = await connection.retrying({ signal, only }, () => connection.send("/mirror", call))
  return readDescriptor(json, connection.server, sha256)
}
