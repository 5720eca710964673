import { hash } from "node:crypto"
import { fileSource, hashOfFile } from "../../client/node/file-source.ts"
import { sleep } from "../../client/retry.ts"
import { toSource } from "../../client/source.ts"
import type { Media } from "../../protocol/media.ts"
import type { MediaKind } from "../../protocol/media-kind.ts"
import { messageOf } from "../../protocol/refusal.ts"
import type { JobOrder } from "../../protocol/transcode.ts"
import { log } from "../log.ts"
import { processPicture } from "../picture/process.ts"
import { inScratch, overDisk, type Scratch, timed } from "../scratch.ts"
import { BadInput, type Task } from "../task.ts"
import { processRecording } from "../video/process.ts"
import { ProgressMeter } from "./progress-meter.ts"
import { type Output, ServerLink } from "./server-link.ts"

const WORK: Record<MediaKind, (task: Task) => Promise<Media>> = {
  video: processRecording,
  audio: processRecording,
  picture: processPicture,
}

/** Each heartbeat is a write to D1, so a long job sends fewer: one for each sixtieth of its age, within these. */
const BEAT_MS = { first: 1000, slowest: 15_000 }

export interface Shutdown {
  /** Aborts when the service is told to stop. */
  begun: AbortSignal
  /** Aborts when it can wait no longer for the server. */
  due: AbortSignal
}

async function keepLease(link: ServerLink, meter: ProgressMeter, signal: AbortSignal): Promise<void> {
  const started = performance.now()
  while (!signal.aborted) {
    const pause = Math.min(Math.max((performance.now() - started) / 60, BEAT_MS.first), BEAT_MS.slowest)
    try {
      await sleep(pause, signal)
      await link.heartbeat(meter.read(performance.now() / 1000), signal)
    } catch (error) {
      if (!signal.aborted) log("heartbeat-missed", { message: messageOf(error) })
    }
  }
}

async function outputOf(made: Parameters<Task["store"]>[0], type: string, signal: AbortSignal): Promise<Output> {
  if ("path" in made) return { ...fileSource(made.path), type, sha256: await hashOfFile(made.path, { signal }) }
  return { ...toSource(made.bytes), type, sha256: hash("sha256", made.bytes) }
}

function work(order: JobOrder, link: ServerLink, meter: ProgressMeter, caller: AbortSignal): Promise<Media> {
  const { kind, source, limits, ladder } = order
  const steps = async ({ input, folder, signal }: Scratch): Promise<Media> => {
    if (source.size > limits.disk) throw overDisk(limits)
    await link.download(input, signal)
    return WORK[kind]({
      input,
      folder,
      limits,
      ladder,
      signal,
      progress: (fraction) => meter.advance(fraction),
      publish: (media) => link.sendResult({ media, final: false }, signal),
      async store(made, type) {
        const output = await outputOf(made, type, signal)
        await link.upload(output, signal)
        return { sha256: output.sha256, size: output.size }
      },
    })
  }
  return timed(limits, caller, (signal) => inScratch(limits, signal, steps))
}

/** Resolves once the server has taken the result or the failure, or will not; then the lease's end covers for it. */
export async function runJob(server: string, order: JobOrder, shutdown: Shutdown): Promise<void> {
  const link = new ServerLink(server, order)
  const meter = new ProgressMeter()
  const finished = new AbortController()
  const signal = AbortSignal.any([shutdown.begun, link.revoked, finished.signal])
  void keepLease(link, meter, signal)
  try {
    await link.sendResult({ media: await work(order, link, meter, signal), final: true }, signal)
  } catch (error) {
    const failure = { message: messageOf(error).slice(0, 2000), passing: !(error instanceof BadInput) }
    const about = { sha256: order.source.sha256, message: failure.message }
    if (link.revoked.aborted) return log("job-withdrawn", about)
    await link
      .sendFailure(failure, shutdown.due)
      .catch((cause) => log("failure-not-reported", { ...about, cause: messageOf(cause) }))
  } finally {
    finished.abort()
  }
}
