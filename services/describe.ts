import type { FileInfo, UploadStatus } from "../protocol/api.ts"
import type { BlobDescriptor } from "../protocol/blossom.ts"
import { essenceOf, extensionOf } from "../protocol/media-type.ts"
import type { Holding } from "../storage/holdings.ts"
import type { Progress } from "./uploads/chunks.ts"

export function blobUrl({ sha256, type }: { sha256: string; type: string }, baseUrl: string): string {
  return `${baseUrl}/${sha256}.${extensionOf(type)}`
}

export function describe(holding: Holding, baseUrl: string): BlobDescriptor {
  const { sha256, size, uploaded } = holding
  const url = blobUrl(holding, baseUrl)
  const type = essenceOf(holding.type)
  // Nostrify reads `nip94` in place of the other fields, so it repeats them.
  const nip94 = [
    ["url", url],
    ["m", type],
    ["x", sha256],
    ["size", String(size)],
  ]
  return { url, sha256, size, type, uploaded, nip94 }
}

export function describeFile(holding: Holding, baseUrl: string): FileInfo {
  return { ...describe(holding, baseUrl), name: holding.name, media: { status: "none", progress: 0, error: null } }
}

export function describeUpload({ holding, ...status }: Progress, baseUrl: string): UploadStatus {
  return { ...status, blob: holding && describe(holding, baseUrl) }
}
