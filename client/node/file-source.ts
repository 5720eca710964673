import { createHash } from "node:crypto"
import { statSync } from "node:fs"
import { open } from "node:fs/promises"
import { basename } from "node:path"
import { typeOfName } from "../../protocol/media-type.ts"
import { MiB } from "../../protocol/quantities.ts"
import { SeedheadError } from "../errors.ts"
import type { HashOptions, UploadSource } from "../source.ts"

const READ_SIZE = MiB

/** A file to upload, read piece by piece. Its name and type come from the path. */
export function fileSource(path: string): UploadSource {
  const stats = statSync(path)
  if (!stats.isFile()) throw new SeedheadError("unreadable", `${path} is not a regular file`)
  const name = basename(path)
  return {
    size: stats.size,
    name,
    type: typeOfName(name),
    read: (start, end) => streamOf(path, start, end),
    hash: (options) => hashOfFile(path, options, stats.size),
  }
}

/** The SHA-256 of a file, or of its first `limit` bytes. */
export async function hashOfFile(
  path: string,
  { signal, onBytes }: HashOptions = {},
  limit = Infinity,
): Promise<string> {
  const hash = createHash("sha256")
  const buffer = Buffer.allocUnsafe(Math.min(limit, 4 * MiB))
  const file = await open(path)
  try {
    for (let total = 0; total < limit; ) {
      signal?.throwIfAborted()
      const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, limit - total), total)
      if (bytesRead === 0) break
      hash.update(buffer.subarray(0, bytesRead))
      total += bytesRead
      onBytes?.(total)
    }
    return hash.digest("hex")
  } finally {
    await file.close()
  }
}

/** Opens the file for each piece, because a request that breaks off abandons its body without a word. */
function streamOf(path: string, start: number, end: number): ReadableStream<Uint8Array> {
  let position = start
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    if (position >= end) return controller.close()
    const buffer = Buffer.allocUnsafeSlow(Math.min(READ_SIZE, end - position))
    const file = await open(path)
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position).finally(() => file.close())
    if (bytesRead === 0) throw new SeedheadError("unreadable", `${path} became shorter while it was being read`)
    position += bytesRead
    controller.enqueue(buffer.subarray(0, bytesRead))
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}
