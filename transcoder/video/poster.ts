import { existsSync } from "node:fs"
import { readFile } from "node:fs/promises"
import { join } from "node:path"
import { fitWithin } from "../../protocol/ladder.ts"
import type { Media } from "../../protocol/media.ts"
import { type Stream, shownSize, undecodable } from "../ffmpeg/probe.ts"
import { BARE, ffmpeg } from "../ffmpeg/run.ts"
import { blurhashOf } from "../picture/blurhash.ts"
import type { Task } from "../task.ts"
import { isInterlaced, toPlainPicture } from "./filters.ts"
import { unlessBad } from "./settle.ts"

const FILE = "poster.jpg"
const LONGEST_SIDE = 1280
const TO_JPEG = ["scale=in_color_matrix=bt709:in_range=tv:out_color_matrix=bt601:out_range=pc", "format=yuvj420p"]

/** Stores the frame at `seconds`, or the first if there is none there. */
export async function makePoster(task: Task, stream: Stream, seconds = 0): Promise<Pick<Media, "thumb" | "blurhash">> {
  const later = seconds > 0 ? await unlessBad(frameAt(task, stream, seconds)) : undefined
  const bytes = later ?? (await frameAt(task, stream, 0))
  const [{ sha256 }, blurhash] = await Promise.all([task.store({ bytes }, "image/jpeg"), blurhashOf(bytes)])
  return { thumb: sha256, blurhash }
}

async function frameAt(task: Task, stream: Stream, seconds: number): Promise<Uint8Array> {
  const picture = toPlainPicture(stream, fitWithin(shownSize(stream), LONGEST_SIDE))
  const filters = [...(isInterlaced(stream) ? ["yadif"] : []), ...picture, ...TO_JPEG]
  const outputs = [
    ...["-map", `0:${stream.index}`, "-vf", filters.join(","), "-frames:v", "1", "-fps_mode", "passthrough"],
    ...["-c:v", "mjpeg", "-q:v", "4", "-flags:v", "+bitexact", ...BARE, "-update", "1", FILE],
  ]
  await ffmpeg(task, outputs, { before: seconds > 0 ? ["-ss", seconds.toFixed(3)] : [] })
  const path = join(task.folder, FILE)
  if (!existsSync(path)) throw undecodable()
  return readFile(path)
}
