import type { Connection } from "./connection.ts"
import { SeedheadError } from "./errors.ts"
import type { TransferOptions } from "./progress.ts"
import { hashOfBytes } from "./sha256.ts"

/** Where a reply's body starts within the blob, and the blob's size where the reply tells it. */
export function extentOf({ status, headers }: Pick<Response, "status" | "headers">): { start: number; size?: number } {
  if (status !== 206) {
    const length = headers.has("Content-Encoding") ? null : headers.get("Content-Length")
    return { start: 0, size: length ? Number(length) : undefined }
  }
  const range = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get("Content-Range") ?? "")
  if (!range) throw new SeedheadError("bad-reply", "The server sent part of the blob without saying which", { status })
  return { start: Number(range[1]), size: Number(range[2]) }
}

export function wrongBytes(url: string, actual: string): SeedheadError {
  return new SeedheadError("hash-mismatch", `${new URL(url).host} sent other bytes, whose SHA-256 is ${actual}`)
}

/** A blob in memory, verified. A broken connection is taken up where it broke. */
export async function download(
  connection: Connection,
  sha256: string,
  { signal, onProgress }: TransferOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  const url = `${connection.server}/${sha256}`
  const read = connection.reader("get", sha256, signal)
  let pieces: Uint8Array[] = []
  let loaded = 0
  let furthest = 0
  await connection.retrying({ signal, progress: () => furthest }, () =>
    read((proof) => {
      const headers = loaded > 0 ? { ...proof, Range: `bytes=${loaded}-` } : proof
      return connection.transport.stream(url, { headers, signal }, async (response, body) => {
        const { start, size = 0 } = extentOf(response)
        if (start === 0) [pieces, loaded] = [[], 0]
        for await (const piece of body) {
          pieces.push(piece)
          loaded += piece.length
          furthest = Math.max(furthest, loaded)
          onProgress?.({ phase: "downloading", loaded, total: size })
        }
      })
    }),
  )
  const bytes = new Uint8Array(loaded)
  let offset = 0
  for (const piece of pieces.splice(0)) {
    bytes.set(piece, offset)
    offset += piece.length
  }
  const actual = await hashOfBytes(bytes)
  if (actual !== sha256) throw wrongBytes(url, actual)
  return bytes
}
