import { hasStatus } from "../../client/errors.ts"
import type { BlobDescriptor, Progress, Seedhead, Visibility } from "../../client/index.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { aboutServer } from "../state/server.ts"
import { blankMetadata } from "./blank-metadata.ts"
import { hashInWorker } from "./hash.ts"

export interface Choices {
  visibility: Visibility
  /** Sends the file as it is, with any location that it holds. */
  exact: boolean
}

export interface Sending extends Choices {
  file: File
  /** Of the bytes that are sent, if an earlier try got that far. */
  sha256: string | undefined
  signal: AbortSignal
  onHash(sha256: string): void
  onProgress(progress: Progress): void
}

/** The file could go only with its location, which is for its owner to decide. */
export class KeepsLocation extends Error {}

/** Some systems give these no type, and the full table of types is too large for the first page. */
const UNTYPED_MEDIA = /\.(hei[cf]|avif|jxl|dng|tiff?|mkv|m4v|mov|3gp|m2?ts|webm)$/i

/**
 * A small picture or recording is cleaned by the server, in one request. A large MP4 is cleaned here, so that it can go
 * in chunks and be resumed.
 */
export async function send(
  client: Seedhead,
  { file, exact, sha256: known, onHash, ...options }: Sending,
): Promise<BlobDescriptor> {
  const { limits, transcoding } = await aboutServer()
  const kind = mediaKindOf(file.type) ?? (UNTYPED_MEDIA.test(file.name) ? "unknown" : undefined)
  const asItIs = exact || !kind || file.size === 0
  const fitsMedia = transcoding && file.size <= limits.request
  const mayBlank =
    !asItIs && kind !== "picture" && !/\.(hei[cf]|avif)$/i.test(file.name) && (file.size > limits.chunk || !fitsMedia)
  const ready = asItIs ? file : mayBlank ? await blankMetadata(file) : undefined
  if (!ready && !fitsMedia) {
    throw new KeepsLocation(
      transcoding ? "It is too large for its location to be removed." : "This server cannot remove its location.",
    )
  }

  const bytes = ready ?? file
  const onBytes = (loaded: number): void => options.onProgress({ phase: "hashing", loaded, total: file.size })
  const sha256 = known ?? (await hashInWorker(bytes, options.signal, onBytes))
  onHash(sha256)
  // Sending a file again should not publish one that its owner has hidden.
  const visibility = options.visibility === "private" ? "private" : undefined
  const described = { ...options, visibility, sha256, name: file.name, type: file.type } as const
  if (ready) return client.upload(ready, described)
  return client.uploadMedia(file, described).catch((error) => {
    throw hasStatus(error, 413, 415, 422, 503)
      ? new KeepsLocation(`Its location could not be removed: ${messageOf(error)}.`)
      : error
  })
}
