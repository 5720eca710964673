import { execFile } from "node:child_process"
import { promisify } from "node:util"
import { generateSecretKey } from "nostr-tools/pure"
import { Seedhead, secretKeySigner } from "../../client/index.ts"
import type { LocalServer } from "../support/local-server.ts"

export const SMALL_LADDER = { VIDEO_LADDER: "360p:800k, 240p:400k, 144p:150k" }

export function clientOf(server: LocalServer) {
  return new Seedhead({ server: server.url, signer: secretKeySigner(generateSecretKey()) })
}

export async function bytesAt(url: string) {
  const response = await fetch(url)
  if (!response.ok) throw new Error(`${url} answered ${response.status}`)
  return Buffer.from(await response.arrayBuffer())
}

/** What ffprobe says of a file or URL, with its packets counted. */
export async function probed(input: string) {
  const args = ["-v", "error", "-of", "json", "-show_format", "-show_streams", "-count_packets", input]
  const { format, streams } = JSON.parse((await promisify(execFile)("ffprobe", args)).stdout)
  return { format, video: streams.find(({ codec_type }) => codec_type === "video") }
}
