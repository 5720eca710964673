import { join } from "node:path"
import type { Media, Rendition } from "../../protocol/media.ts"
import { stopPastCap } from "../ffmpeg/caps.ts"
import { type Source, type Track, undecodable } from "../ffmpeg/probe.ts"
import { BARE, ffmpeg } from "../ffmpeg/run.ts"
import type { Task } from "../task.ts"
import { makePoster } from "./poster.ts"
import { sideBySide, unlessBad } from "./settle.ts"
import { encodeSound, isPlainAac } from "./sound.ts"

const FILE = "audio.m4a"
const KBPS = 160

/** A sound's duration and cover, and a rendition unless every browser plays it as it is. */
export async function makeAudio(task: Task, source: Source): Promise<Media> {
  const { format, duration, cover, sounds } = source
  const [sound] = sounds
  if (!sound) throw undecodable()
  const playable = (format === "mp3" && sound.codec_name === "mp3") || (format === "mov" && isPlainAac(sound))
  const [rendition, poster] = await sideBySide(
    task,
    async (part) => (playable ? undefined : encode(part, sound)),
    async (part) => cover && unlessBad(makePoster(part, cover)),
  )
  return { duration, ...poster, ...(rendition && { renditions: [rendition] }) }
}

async function encode(task: Task, sound: Track): Promise<Rendition> {
  let seconds = 0
  const outputs = [...encodeSound(sound, KBPS), ...BARE, ...stopPastCap(task.limits), "-movflags", "+faststart", FILE]
  const onTime = (at: number): void => {
    seconds = at
    task.progress(Math.min(1, at / sound.timeline.duration || 0))
  }
  await ffmpeg(task, outputs, { onTime })
  if (seconds === 0) throw undecodable()
  const { sha256, size } = await task.store({ path: join(task.folder, FILE) }, "audio/mp4")
  return { name: "audio", sha256, type: "audio/mp4", size, bitrate: Math.round((8 * size) / seconds) }
}
