import {
  type BlobDescriptor,
  type FileInfo,
  type Seedhead,
  SeedheadError,
  type TranscodingStatus,
} from "../client/index.ts"
import { warn } from "./output.ts"
import { type Bar, type JobPhase, jobFigures } from "./progress-bars.ts"

/** Follows the job of a file that was just uploaded, on its bar, or in a line for each tenth where there is no terminal. */
export async function followJob(
  client: Seedhead,
  path: string,
  blob: BlobDescriptor,
  update: Bar["update"],
): Promise<FileInfo> {
  const told = new Set<string>()
  const tellOnce = (key: string, message: string): void => {
    if (!told.has(key)) warn(`${path}: ${message}`)
    told.add(key)
  }
  const onProgress = ({ status, progress, eta, paused, error, attempts }: TranscodingStatus): void => {
    if (status !== "queued" && status !== "processing") return
    const job: JobPhase = { phase: paused ? "paused" : status, share: progress, eta }
    update(job)
    if (error) tellOnce(error, `${error}; the server will try again`)
    if (!process.stderr.isTTY)
      tellOnce(`${attempts} ${job.phase} ${Math.floor(progress * 10)} ${eta === null}`, jobFigures(job))
  }
  return afterStoring(blob, client.waitUntilReady(blob.sha256, { onProgress }))
}

/** A step that follows an upload. Its failure says that the upload itself stands. */
export async function afterStoring<T>(blob: BlobDescriptor, step: Promise<T>): Promise<T> {
  try {
    return await step
  } catch (cause) {
    if (!(cause instanceof SeedheadError)) throw cause
    const message = `${cause.message.replace(/\.$/, "")}. The file itself was stored at ${blob.url}`
    throw new SeedheadError(cause.code, message, { status: cause.status, cause })
  }
}
