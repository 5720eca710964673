import { stat } from "node:fs/promises"
import { join } from "node:path"
import pMap from "p-map"
import { type SubtitleChoice, subtitlePlaylist } from "../../protocol/hls.ts"
import { Subtitle } from "../../protocol/media.ts"
import { HLS_PLAYLIST } from "../../protocol/media-type.ts"
import type { Source, Stream } from "../ffmpeg/probe.ts"
import { BARE, ffmpeg } from "../ffmpeg/run.ts"
import type { Task } from "../task.ts"
import { unlessBad } from "./settle.ts"

const TEXT_CODECS = ["subrip", "ass", "ssa", "mov_text", "webvtt", "text"]
const MOST_TRACKS = 32
const NO_CUES = "WEBVTT\n".length

/** Stores the text tracks as WebVTT, leaving out any that is empty or damaged. */
export async function makeSubtitles(task: Task, source: Source): Promise<(Subtitle & SubtitleChoice)[]> {
  const streams = source.streams.filter(({ codec_name }) => TEXT_CODECS.includes(codec_name)).slice(0, MOST_TRACKS)
  const store = async (stream: Stream): Promise<(Subtitle & SubtitleChoice)[]> => {
    const path = join(task.folder, fileOf(stream))
    if ((await stat(path)).size <= NO_CUES) return []
    const { sha256 } = await task.store({ path }, "text/vtt")
    const playlist = await task.store({ bytes: Buffer.from(subtitlePlaylist(sha256, source.duration)) }, HLS_PLAYLIST)
    return [{ sha256, playlist: playlist.sha256, language: languageOf(stream), title: titleOf(stream) }]
  }
  return (await pMap(await extract(task, streams), store, { concurrency: 4 })).flat()
}

/** All in one pass; if that fails, one by one. Gives those that were written. */
async function extract(task: Task, streams: Stream[]): Promise<Stream[]> {
  if (streams.length === 0) return []
  const outputs = streams.flatMap((stream) => ["-map", `0:${stream.index}`, "-c:s", "webvtt", ...BARE, fileOf(stream)])
  const written = await unlessBad(ffmpeg(task, outputs).then(() => streams))
  if (written || streams.length === 1) return written ?? []
  return (await pMap(streams, (stream) => extract(task, [stream]), { concurrency: 1 })).flat()
}

function fileOf({ index }: Stream): string {
  return `text-${index}.vtt`
}

/** Containers say `eng` or `ger` where HLS and browsers want `en` and `de`. */
function languageOf({ tags: { language = "und" } }: Stream): string | undefined {
  if (language === "und") return undefined
  const [tag] = /^[a-z]{2,3}(-[a-z]{2})?$/i.test(language) ? Intl.getCanonicalLocales(language) : [language]
  return Subtitle.shape.language.safeParse(tag).data
}

function titleOf({ tags }: Stream): string | undefined {
  return tags.title?.slice(0, 100).toWellFormed() || undefined
}
