import type { Media } from "../../protocol/media.ts"
import { probe } from "../ffmpeg/probe.ts"
import type { Task } from "../task.ts"
import { makeAudio } from "./audio.ts"
import { makeStream } from "./stream.ts"

/** Goes by what the file holds, since its type is only the uploader's word and MP4, WebM and Ogg carry either. */
export async function processRecording(task: Task): Promise<Media> {
  const source = await probe(task)
  return source.video ? makeStream(task, source, source.video) : makeAudio(task, source)
}
