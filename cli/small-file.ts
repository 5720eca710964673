import { createReadStream } from "node:fs"
import { formatSize } from "../protocol/quantities.ts"

/** The whole of a file, or of standard input for `-`. A large one that is named by mistake is not read to its end. */
export async function readSmallFile(path: string, limit: number, what: string): Promise<Uint8Array> {
  const pieces: Uint8Array[] = []
  let size = 0
  for await (const piece of path === "-" ? process.stdin : createReadStream(path)) {
    size += piece.length
    if (size > limit) throw new Error(`${what} can be at most ${formatSize(limit)}`)
    pieces.push(piece)
  }
  return Buffer.concat(pieces)
}
