import { masterPlaylist } from "../../protocol/hls.ts"
import { type Step, stepsFor } from "../../protocol/ladder.ts"
import type { Media } from "../../protocol/media.ts"
import { HLS_PLAYLIST } from "../../protocol/media-type.ts"
import { type Source, shownSize, type Track } from "../ffmpeg/probe.ts"
import type { Task } from "../task.ts"
import { encodeRungs, type Plan, remuxRung } from "./encode.ts"
import { makePoster } from "./poster.ts"
import { canRemux } from "./remux.ts"
import { type StoredRung, storeRung } from "./renditions.ts"
import { sideBySide } from "./settle.ts"
import { makeSubtitles } from "./subtitles.ts"

/** The rest of the progress bar is for storing. */
const ENCODING_SHARE = 0.97

type Extras = [Awaited<ReturnType<typeof makePoster>>, Awaited<ReturnType<typeof makeSubtitles>>]

/** Makes the ladder, with its playlists, poster and subtitles. */
export async function makeStream(task: Task, source: Source, video: Track): Promise<Media> {
  const steps = stepsFor(shownSize(video), task.ladder)
  const [top, ...lower] = steps
  const plan = { source, video, remuxed: top !== undefined && canRemux(source, video, top) }
  const extrasOf = (part: Task): Promise<Extras> => makeExtras(part, plan)

  if (!top || !plan.remuxed) {
    const [rungs, extras] = await sideBySide(task, (part) => encode(part, plan, steps), extrasOf)
    return assemble(task, plan, rungs, extras)
  }
  // The encoders wait, so that they take no processor time from the first playable result.
  const [first, extras] = await sideBySide(task, (part) => remux(part, plan, top), extrasOf)
  const early = await assemble(task, plan, [first], extras)
  if (lower.length === 0) return early
  await task.publish(early)
  return assemble(task, plan, [first, ...(await encode(task, plan, lower))], extras)
}

async function remux(task: Task, plan: Plan, step: Step): Promise<StoredRung> {
  await remuxRung(task, plan, step)
  return storeRung(task, plan, step)
}

async function encode(task: Task, plan: Plan, steps: Step[]): Promise<StoredRung[]> {
  await encodeRungs(task, plan, steps, (at) =>
    task.progress(ENCODING_SHARE * Math.min(1, at / plan.source.duration || 0)),
  )
  return Promise.all(steps.map((step) => storeRung(task, plan, step)))
}

function makeExtras(task: Task, { source, video }: Plan): Promise<Extras> {
  // Past a fade from black, yet near enough to the first keyframe to be quick.
  const moment = Math.min(3, video.timeline.duration / 10)
  return sideBySide(
    task,
    (part) => makePoster(part, video, moment),
    (part) => makeSubtitles(part, source),
  )
}

async function assemble(task: Task, plan: Plan, rungs: StoredRung[], [poster, subtitles]: Extras): Promise<Media> {
  const variants = rungs.map(({ variant }) => variant)
  const master = await task.store({ bytes: Buffer.from(masterPlaylist(variants, subtitles)) }, HLS_PLAYLIST)
  return {
    ...shownSize(plan.video),
    duration: plan.source.duration,
    ...poster,
    hls: master.sha256,
    renditions: rungs.map(({ rendition }) => rendition),
    ...(subtitles.length > 0 && { subtitles }),
  }
}
