import { hex } from "@scure/base"
import { hasStatus } from "../../client/errors.ts"
import type { BlobDescriptor, Progress, Seedhead, Visibility } from "../../client/index.ts"
import { type MediaKind, mediaKindOf } from "../../protocol/media-kind.ts"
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
const UNTYPED_MEDIA = /\.(jxl|mov|m2?ts)$/i

/** JPEG, PNG, TIFF, WebP and AVI, Matroska, and MP4 with its kin. The server goes by content, and would serve these as media. */
const MEDIA_START = /^(ffd8ff|89504e47|49492a00|4d4d002a|52494646.{8}(57454250|41564920)|1a45dfa3|.{8}66747970)/

/** Cleaning one would leave only its preview. */
const CAMERA_RAW = /\.(dng|cr[23]|nef|arw|raf|orf|rw2|pef)$/i

async function kindOf(file: File): Promise<MediaKind | "unknown" | undefined> {
  const start = await file
    .slice(0, 12)
    .arrayBuffer()
    .catch((cause) => Promise.reject(new Error("This is a folder, or a file that has moved or changed", { cause })))
  const isMedia = MEDIA_START.test(hex.encode(new Uint8Array(start))) || UNTYPED_MEDIA.test(file.name)
  return mediaKindOf(file.type) ?? (isMedia ? "unknown" : undefined)
}

/**
 * A small picture or recording is cleaned by the server, in one request. A large MP4 is cleaned here, so that it can go
 * in chunks and be resumed.
 */
export async function send(
  client: Seedhead,
  { file, exact, sha256: known, onHash, ...options }: Sending,
): Promise<BlobDescriptor> {
  const { limits, transcoding } = await aboutServer()
  const kind = await kindOf(file)
  if (!exact && CAMERA_RAW.test(file.name)) throw new KeepsLocation("A camera's raw file cannot lose its location.")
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
