import type { FileInfo, MediaState, Quality, TranscodingStatus, UploadStatus } from "../protocol/api.ts"
import type { BlobDescriptor } from "../protocol/blossom.ts"
import { cidOf } from "../protocol/cid.ts"
import { tagsOf } from "../protocol/event.ts"
import type { Media } from "../protocol/media.ts"
import { essenceOf, extensionOf } from "../protocol/media-type.ts"
import { linksOf, magnetOf } from "../protocol/torrent/metainfo.ts"
import { type Holding, mediaOf } from "../storage/holdings.ts"
import type { Job, JobState } from "../storage/jobs.ts"
import type { Progress } from "./uploads/chunks.ts"

const STATUS: Record<JobState, MediaState["status"]> = {
  queued: "queued",
  paused: "queued",
  running: "processing",
  done: "ready",
  failed: "failed",
  cancelled: "failed",
}

export function blobUrl({ sha256, type }: { sha256: string; type: string }, baseUrl: string): string {
  return `${baseUrl}/${sha256}.${extensionOf(type)}`
}

export function describe(holding: Holding, baseUrl: string): BlobDescriptor {
  const { sha256, size, uploaded, original } = holding
  const url = blobUrl(holding, baseUrl)
  const type = essenceOf(holding.type)
  const media = mediaOf(holding)
  const { dim, duration, blurhash, thumb } = describeMedia(media, baseUrl)
  const image = media.duration === undefined ? undefined : thumb
  const infohash = infohashOf(holding)
  const magnet = infohash && magnetOf(holding, infohash, baseUrl)
  // Nostrify reads `nip94` in place of the other fields, so it repeats them.
  const tags = { url, m: type, x: sha256, size, ox: original ?? undefined, dim, duration, blurhash, thumb, image }
  const nip94 = tagsOf({ ...tags, magnet, i: infohash })
  return {
    url,
    sha256,
    size,
    type,
    uploaded,
    visibility: holding.private ? "private" : undefined,
    infohash,
    magnet,
    nip94,
  }
}

function infohashOf(holding: Holding): string | undefined {
  return (holding.public && !holding.private && holding.infohash) || undefined
}

export function describeFile(holding: Holding, baseUrl: string): FileInfo {
  const media = describeMedia(mediaOf(holding), baseUrl)
  const torrent = infohashOf(holding) && linksOf(holding, baseUrl).torrent
  return {
    ...describe(holding, baseUrl),
    name: holding.name,
    cid: cidOf(holding.sha256),
    visibility: holding.private ? "private" : "public",
    quarantined: holding.takedown ? true : undefined,
    media: stateOf(holding),
    ...media,
    torrent,
  }
}

function describeMedia(media: Media, baseUrl: string): Partial<FileInfo> {
  const { width, height, duration, blurhash, thumb, hls, renditions, subtitles } = media
  return {
    dim: width === undefined ? undefined : `${width}x${height}`,
    duration,
    blurhash,
    thumb: thumb && `${baseUrl}/${thumb}.jpg`,
    hls: hls && `${baseUrl}/${hls}.m3u8`,
    renditions: renditions && qualitiesOf(media, baseUrl),
    subtitles: subtitles?.map(({ playlist: _, ...track }) => ({ ...track, url: `${baseUrl}/${track.sha256}.vtt` })),
  }
}

export function qualitiesOf({ renditions = [] }: Media, baseUrl: string): Quality[] {
  return renditions.map(({ playlist: _, ...rendition }) => ({ ...rendition, url: blobUrl(rendition, baseUrl) }))
}

function stateOf(job: Pick<Holding, "state" | "progress" | "error"> | undefined): MediaState {
  return { status: job?.state ? STATUS[job.state] : "none", progress: job?.progress ?? 0, error: job?.error ?? null }
}

export function describeTranscoding(job: Job | undefined): TranscodingStatus {
  return { ...stateOf(job), eta: job?.eta ?? null, paused: job?.state === "paused", attempts: job?.attempts ?? 0 }
}

export function describeUpload({ holding, ...status }: Progress, baseUrl: string): UploadStatus {
  return { ...status, blob: holding && describe(holding, baseUrl) }
}
