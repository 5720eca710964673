import { once } from "node:events"
import { Worker } from "node:worker_threads"
import sharp from "sharp"
import { BadInput } from "../task.ts"
import type { HeicReply, HeicRequest } from "./heic-thread.ts"
import { overPixels } from "./pixel-cap.ts"
import { withProfile } from "./png.ts"

// Once built, this module is part of dist/transcoder/main.js.
const THREAD = new URL(import.meta.url.endsWith(".ts") ? "heic-thread.ts" : "picture/heic-thread.js", import.meta.url)

/** In a thread, because the decoder blocks for seconds, cannot be interrupted and never gives memory back. */
async function inThread(workerData: HeicRequest, signal: AbortSignal): Promise<HeicReply> {
  const thread = new Worker(THREAD, { workerData })
  try {
    return (await once(thread, "message", { signal }))[0]
  } finally {
    await thread.terminate()
  }
}

async function displayP3(): Promise<Buffer | undefined> {
  const dot = sharp({ create: { width: 1, height: 1, channels: 3, background: "black" } })
  return (await sharp(await dot.withIccProfile("p3").png().toBuffer()).metadata()).icc
}

/** The whole primary picture, upright, as an uncompressed PNG. sharp's own build has no HEVC decoder. */
export async function decodeHeic(path: string, maxPixels: number, signal: AbortSignal): Promise<Buffer> {
  const reply = await inThread({ path, maxPixels }, signal)
  if ("fault" in reply) throw new BadInput("corrupt", `The picture is damaged (${reply.fault})`)
  const { width, height, decoded } = reply
  if (!decoded) throw overPixels(reply, maxPixels)
  const raw = { width, height, channels: decoded.channels }
  const png = await sharp(decoded.pixels, { raw, limitInputPixels: false }).png({ compressionLevel: 0 }).toBuffer()
  const profile = decoded.profile === "p3" ? await displayP3() : decoded.profile
  return profile ? withProfile(png, profile) : png
}
