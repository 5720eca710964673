import { MiB } from "../../protocol/quantities.ts"
import type { Connection } from "../connection.ts"
import { extentOf } from "../download.ts"
import { hasStatus, SeedheadError } from "../errors.ts"
import { inParallel } from "../parallel.ts"
import type { TransferOptions } from "../progress.ts"
import type { RetryOptions } from "../retry.ts"
import { missingSpans, type Span } from "../spans.ts"
import type { Receiver } from "../transport.ts"
import type { PartialFile } from "./partial-file.ts"

export interface RangeOptions extends TransferOptions {
  sha256: string
  /** The size that the blob is known to have. */
  size?: number
  concurrency: number
}

const FIRST_RANGE = MiB
const RANGE_SIZE = 16 * MiB
const WRITE_SIZE = MiB

/** Fills `file` from one URL: the first range tells the size and whether ranges work, and the rest go in parallel. */
export async function fetchRanges(
  connection: Connection,
  url: string,
  file: PartialFile,
  options: RangeOptions,
): Promise<void> {
  const { transport } = connection
  const { signal, onProgress } = options
  // Servers that a link merely names are not told who is asking.
  const isOwn = url.startsWith(`${connection.server}/`)
  const signedRead = connection.reader("get", options.sha256, signal)
  let furthest = file.loaded
  let isFirst = true

  const receive: Receiver<void> = async (response, body) => {
    const { start, size = options.size } = extentOf(response)
    const expected = options.size ?? (isFirst ? undefined : file.size)
    if (size !== undefined && expected !== undefined && size !== expected) {
      throw new SeedheadError("size-mismatch", `${new URL(url).host} offers ${size} bytes instead of ${expected}`)
    }
    if (isFirst && size !== file.size) file.reset()
    file.size = size ?? file.size
    let position = start
    for await (const block of inBlocks(body)) {
      if (position + block.length > (file.size ?? Infinity)) {
        throw new SeedheadError("size-mismatch", `${new URL(url).host} sent more than ${file.size} bytes`)
      }
      await file.write(block, position)
      position += block.length
      furthest = Math.max(furthest, file.loaded)
      onProgress?.({ phase: "downloading", loaded: file.loaded, total: file.size ?? 0 })
    }
    file.size ??= position
    file.save()
  }

  function request(range: Span | undefined, signal: AbortSignal | undefined): Promise<void> {
    const headers: Record<string, string> = range ? { Range: `bytes=${range[0]}-${range[1] - 1}` } : {}
    const read = (proof: object): Promise<void> =>
      transport.stream(url, { headers: { ...headers, ...proof }, signal }, receive)
    return isOwn ? signedRead(read) : read({})
  }

  function gapIn([start, end]: Span): Span | undefined {
    return missingSpans([...file.held, [0, start]], Math.min(end, file.size ?? end), Infinity)[0]
  }

  async function fill(span: Span, signal: AbortSignal | undefined): Promise<void> {
    const retry: RetryOptions = { signal, progress: () => furthest }
    await transport.retrying(url, retry, async () => {
      // A server may send less than was asked for.
      for (let gap = gapIn(span); gap; ) {
        await request(gap, signal)
        const next = gapIn(span)
        if (next?.[0] === gap[0]) throw new SeedheadError("bad-reply", `${new URL(url).host} sent the wrong range`)
        gap = next
      }
    })
  }

  const [first] = missingSpans(file.held, file.size ?? FIRST_RANGE, FIRST_RANGE)
  if (!first) return
  await transport.retrying(url, { signal, progress: () => furthest }, () =>
    request(first, signal).catch((error) => {
      // An empty blob has no range to give.
      if (!hasStatus(error, 416)) throw error
      return request(undefined, signal)
    }),
  )
  isFirst = false
  await inParallel(missingSpans(file.held, file.size ?? 0, RANGE_SIZE), { limit: options.concurrency, signal }, fill)
}

/** Gathers a socket's small pieces into one reused buffer, for fewer writes. What came before a break is kept. */
async function* inBlocks(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const block = Buffer.allocUnsafe(WRITE_SIZE)
  let length = 0
  try {
    for await (let piece of pieces) {
      while (piece.length > 0) {
        const taken = piece.subarray(0, WRITE_SIZE - length)
        block.set(taken, length)
        length += taken.length
        piece = piece.subarray(taken.length)
        if (length < WRITE_SIZE) continue
        length = 0
        yield block
      }
    }
  } finally {
    if (length > 0) yield block.subarray(0, length)
  }
}
