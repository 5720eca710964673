import { createReadStream, createWriteStream } from "node:fs"
import { stat, writeFile } from "node:fs/promises"
import type { IncomingMessage, ServerResponse } from "node:http"
import { join } from "node:path"
import { pipeline } from "node:stream/promises"
import { hashOfFile } from "../client/node/file-source.ts"
import { Refusal } from "../protocol/refusal.ts"
import { CLEANED_HEADER, type Cleaned, type CleanOrder } from "../protocol/transcode.ts"
import { checkFfmpeg } from "./ffmpeg/advice.ts"
import { cleanPicture } from "./picture/clean.ts"
import { typeOfFile } from "./picture/open.ts"
import { inScratch, overDisk, type Scratch, timed } from "./scratch.ts"
import { cleanRecording } from "./video/clean.ts"

type CleanFile = Pick<Cleaned, "type" | "media"> & { path: string }

async function clean(scratch: Scratch, { limits, maxSide }: CleanOrder): Promise<CleanFile> {
  const work = { ...scratch, limits }
  const type = await typeOfFile(scratch.input)
  if (type?.startsWith("image/")) {
    const { bytes, ...about } = await cleanPicture(work, maxSide)
    const path = join(scratch.folder, "cleaned")
    await writeFile(path, bytes)
    return { ...about, path }
  }
  const advice = await checkFfmpeg()
  if (advice) throw new Refusal("unavailable", advice)
  return cleanRecording(work)
}

/** Answers `POST /media`, going by what the file holds. The original is gone from the disk once this settles. */
export function sendCleaned(
  request: IncomingMessage,
  response: ServerResponse,
  order: CleanOrder,
  shutdown: AbortSignal,
): Promise<void> {
  const { limits } = order
  if (Number(request.headers["content-length"]) > limits.disk) throw overDisk(limits)
  const caller = new AbortController()
  response.once("close", () => caller.abort(new Error("The sender went away")))
  return inScratch(limits, AbortSignal.any([shutdown, caller.signal]), async (scratch) => {
    const { input, signal } = scratch
    // The request is left whole when this fails, so that the refusal can be sent.
    await pipeline(request.iterator({ destroyOnReturn: false }), createWriteStream(input), { signal })
    // The clock starts now: a slow phone is no fault of its file.
    const { path, ...about } = await timed(limits, signal, (signal) => clean({ ...scratch, signal }, order))
    const cleaned: Cleaned = { ...about, sha256: await hashOfFile(path, { signal }), size: (await stat(path)).size }
    const headers = { "Content-Type": cleaned.type, "Content-Length": cleaned.size }
    response.writeHead(200, { ...headers, [CLEANED_HEADER]: JSON.stringify(cleaned) })
    await pipeline(createReadStream(path), response, { signal })
  })
}
