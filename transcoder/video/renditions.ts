import { createReadStream } from "node:fs"
import { join } from "node:path"
import { buffer } from "node:stream/consumers"
import { durationOf, meanBitrate, mediaPlaylist, type Variant } from "../../protocol/hls.ts"
import type { Step } from "../../protocol/ladder.ts"
import type { Rendition } from "../../protocol/media.ts"
import { HLS_PLAYLIST } from "../../protocol/media-type.ts"
import { MP4_HEAD_SIZE, readMp4Index } from "../../protocol/mp4-index.ts"
import { checkDuration } from "../ffmpeg/caps.ts"
import { undecodable } from "../ffmpeg/probe.ts"
import type { Task } from "../task.ts"
import { fileOf, type Plan } from "./encode.ts"
import { frameRateOf, measuredRate } from "./filters.ts"

export interface StoredRung {
  rendition: Rendition
  variant: Variant
}

/** Stores a rung's file, then the playlist that names it. */
export async function storeRung(task: Task, { video, remuxed }: Plan, step: Step): Promise<StoredRung> {
  const path = join(task.folder, fileOf(step))
  const index = readMp4Index(await buffer(createReadStream(path, { end: MP4_HEAD_SIZE })))
  if (!index || durationOf(index.fragments) === 0) throw undecodable()
  const { init, fragments, codecs } = index
  checkDuration(durationOf(fragments), task.limits)

  const { sha256, size } = await task.store({ path }, "video/mp4")
  const bytes = Buffer.from(mediaPlaylist(sha256, init, fragments))
  const { sha256: playlist } = await task.store({ bytes }, HLS_PLAYLIST)
  const { name, width, height } = step
  const frameRate = remuxed ? measuredRate(video) : frameRateOf(video)
  return {
    rendition: { name, sha256, type: "video/mp4", size, width, height, bitrate: meanBitrate(fragments), playlist },
    variant: { playlist, width, height, frameRate, codecs, fragments },
  }
}
