import { mediaKindOf } from "../../protocol/media-kind.ts"
import { HOUR, MINUTE, unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import type { JobOrder, MediaLimits } from "../../protocol/transcode.ts"
import { loadBlob } from "../../storage/blobs.ts"
import type { LeasedJob } from "../../storage/leases.ts"
import { remote } from "../rpc.ts"
import { seal } from "../secret.ts"
import type { Server } from "../server.ts"
import type { Settings } from "../settings.ts"
import { advisedChunkSize } from "../uploads/session.ts"

export const TRANSCODE_LEASE = 2 * MINUTE
export const TRANSCODER = "transcoder"

/** The `Transcoder` Durable Object: one container, or a way to the service at TRANSCODER_URL. */
export interface TranscoderHost {
  /** Resolves once the service has taken the job. */
  run(order: JobOrder): Promise<void>
  /** A request to the service. */
  fetch(request: Request): Promise<Response>
  /** What keeps it from working, as far as can be told without waking a container. */
  advice(): Promise<string | undefined>
}

/** Pictures and `/media` share one container. Each slot for video and sound has its own. */
export function hostOf({ env }: Server, slot: number | "quick"): TranscoderHost {
  return env.TRANSCODERS.getByName(String(slot)) as unknown as TranscoderHost
}

export function limitsOf(settings: Settings): MediaLimits {
  const { MAX_MEDIA_PIXELS, MAX_MEDIA_DURATION, MAX_TRANSCODE_TIME, MAX_TRANSCODE_DISK } = settings
  return { pixels: MAX_MEDIA_PIXELS, duration: MAX_MEDIA_DURATION, time: MAX_TRANSCODE_TIME, disk: MAX_TRANSCODE_DISK }
}

export async function handOver(server: Server, job: LeasedJob): Promise<void> {
  const { settings, store } = server
  const blob = await loadBlob(store, job.subject)
  const kind = blob && mediaKindOf(blob.type)
  if (!blob || !kind) throw new Refusal("unsupported-type", "This file was first stored as something other than media")
  const order: JobOrder = {
    lease: job.lease,
    token: seal(settings, "job", job.lease, unixNow() + Math.ceil(settings.MAX_TRANSCODE_TIME) + HOUR),
    kind,
    source: { sha256: blob.sha256, size: blob.size, type: blob.type },
    ladder: settings.VIDEO_LADDER,
    limits: limitsOf(settings),
    chunkSize: advisedChunkSize(settings),
  }
  await remote(TRANSCODER, hostOf(server, job.kind === "thumbnail" ? "quick" : job.slot).run(order))
}
