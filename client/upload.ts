import type { BlobDescriptor, Visibility } from "../protocol/blossom.ts"
import { requireHash } from "./address.ts"
import { readDescriptor } from "./blob-descriptor.ts"
import { ChunkedUpload } from "./chunked-upload.ts"
import type { Connection } from "./connection.ts"
import { featuresOf, visibilityHeader } from "./features.ts"
import { requireCount } from "./parallel.ts"
import type { TransferOptions } from "./progress.ts"
import { hashOfSource, type UploadSource } from "./source.ts"
import { preflight, type UploadJob } from "./upload-job.ts"

export interface MediaUploadOptions extends TransferOptions {
  name?: string
  type?: string
  /** Left out, a new file is public and one that you hold already stays as it is. */
  visibility?: Visibility
  /** Spares the first pass over the bytes. The server still checks it. */
  sha256?: string
  /** More headers for each request that carries bytes. */
  headers?: Record<string, string>
}

export interface UploadOptions extends MediaUploadOptions {
  /** Chunks in flight; 4 by default. */
  concurrency?: number
  /** The server's `Max-Chunk-Size` by default, and never more. */
  chunkSize?: number
}

/** A server may read the whole blob again before it answers a PUT; in bytes a millisecond. */
const SLOWEST_STORE = 10_000
/** Milliseconds that a server may spend on cleaning a file before it answers. */
const CLEANING_TIME = 2 * 60_000

export async function upload(
  connection: Connection,
  source: UploadSource,
  options: UploadOptions,
): Promise<BlobDescriptor> {
  const { signal, onProgress, visibility } = options
  const total = source.size
  connection.requireSigner()
  const concurrency = requireCount("concurrency", options.concurrency ?? 4)
  const wanted = options.chunkSize === undefined ? Infinity : requireCount("chunkSize", options.chunkSize)
  const limit = (await featuresOf(connection, signal)).chunkLimit
  const job = await jobOf(connection, "upload", source, options)
  const chunkSize = limit === null ? Infinity : Math.min(limit, wanted)
  const blob = await (total > chunkSize
    ? new ChunkedUpload(connection, job, { chunkSize, concurrency }).run()
    : put(connection, job))
  onProgress?.({ phase: "verifying", loaded: total, total })
  if (!visibility || visibility === (blob.visibility ?? "public")) return blob
  // The server had every chunk already, so none carried the header.
  const changed = await connection.api("PATCH", `/api/users/me/files/${job.sha256}`, { visibility }, { signal })
  return readDescriptor(changed, connection.server, job.sha256)
}

/** BUD-05, which has no chunks. */
export async function uploadMedia(
  connection: Connection,
  source: UploadSource,
  options: MediaUploadOptions,
): Promise<BlobDescriptor> {
  connection.requireSigner()
  const blob = await put(connection, await jobOf(connection, "media", source, options))
  options.onProgress?.({ phase: "verifying", loaded: source.size, total: source.size })
  return blob
}

async function jobOf(
  connection: Connection,
  verb: "upload" | "media",
  source: UploadSource,
  options: MediaUploadOptions,
): Promise<UploadJob> {
  const { signal, onProgress, name = source.name } = options
  const visibility = await visibilityHeader(connection, options)
  const onBytes = (loaded: number): void => onProgress?.({ phase: "hashing", loaded, total: source.size })
  const sha256 = requireHash(options.sha256 ?? (await hashOfSource(source, { signal, onBytes })))
  return {
    route: `/${verb}`,
    source,
    sha256,
    signal,
    onProgress,
    type: options.type || source.type || "application/octet-stream",
    authorize: connection.token(verb, sha256),
    headers: { ...options.headers, ...visibility, ...dispositionOf(name), "X-SHA-256": sha256 },
  }
}

/** RFC 8187, which allows fewer characters than `encodeURIComponent` leaves. */
export function dispositionOf(name: string | undefined): Record<string, string> {
  if (!name) return {}
  const percent = (char: string): string => `%${char.charCodeAt(0).toString(16)}`
  const encoded = encodeURIComponent(name.toWellFormed()).replace(/['()*]/g, percent)
  return { "Content-Disposition": `attachment; filename*=UTF-8''${encoded}` }
}

async function put(connection: Connection, job: UploadJob): Promise<BlobDescriptor> {
  const { route, source, signal, authorize } = job
  const { size } = source
  const isCleaned = route === "/media"
  const grace = size / SLOWEST_STORE + (isCleaned ? CLEANING_TIME : 0)
  await preflight(connection, job)
  const headers = { ...job.headers, "Content-Type": job.type }
  const onBytes = (loaded: number): void => job.onProgress?.({ phase: "uploading", loaded, total: size })
  const { json } = await connection.retrying({ signal }, () => {
    const body = { content: source.read(0, size), size, onBytes }
    return connection.send(route, { method: "PUT", headers, body, signal, authorize, grace })
  })
  return readDescriptor(json, connection.server, isCleaned ? undefined : job.sha256)
}
