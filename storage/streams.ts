import { KiB } from "../protocol/quantities.ts"

/** Large enough that a 100 MB body crosses into JavaScript a few hundred times, not tens of thousands. */
export const READ_SIZE = 256 * KiB

interface ReadOptions {
  /** The length, where it is known, so that a small body gets a small buffer. */
  size?: number | undefined
  /** How long one read of up to READ_SIZE may take. A trickle counts as a stall. */
  stallMs: number
  /** Turns a broken or stalled stream into the error that the caller wants to report. */
  failure: (cause: unknown, stalled: boolean) => Error
}

/** A stream's bytes in large chunks. Ending the loop early cancels the stream. */
export async function* chunksOf(stream: ReadableStream | null, options: ReadOptions): AsyncGenerator<Uint8Array> {
  if (!stream) return
  const length = Math.min(READ_SIZE, (options.size ?? READ_SIZE) + 1)
  const { read, reader } = openReader(stream, length)
  let ended = false
  try {
    while (!ended) {
      const { value, done } = await within(read(), options)
      ended = done
      if (value?.length) yield value
    }
  } finally {
    // Cancelling a stream that has already failed rejects with that same failure.
    if (!ended) reader.cancel().catch(() => {})
  }
}

interface OpenReader {
  reader: { cancel(): Promise<void> }
  read(): Promise<ReadableStreamReadResult<Uint8Array>>
}

function openReader(stream: ReadableStream, length: number): OpenReader {
  try {
    const reader = stream.getReader({ mode: "byob" })
    return { reader, read: () => reader.readAtLeast(length, new Uint8Array(length)) }
  } catch {
    // Only byte streams can fill a buffer; one made in JavaScript delivers the chunks it was given.
    const reader = stream.getReader()
    return { reader, read: () => reader.read() }
  }
}

function within<T>(read: Promise<T>, { stallMs, failure }: ReadOptions): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(failure(undefined, true)), stallMs)
    read.then(resolve, (cause) => reject(failure(cause, false))).finally(() => clearTimeout(timer))
  })
}

/** Feeds `chunks` to a consumer that needs a stream of known length. A failure of the source wins over the consumer's. */
export async function feed<T>(
  chunks: AsyncIterable<Uint8Array>,
  length: number,
  consume: (stream: ReadableStream) => Promise<T>,
): Promise<T> {
  const { readable, writable } = new FixedLengthStream(length)
  const consumed = consume(readable)
  const [, result] = await Promise.all([pump(chunks, writable, consumed), consumed])
  return result
}

async function pump(
  chunks: AsyncIterable<Uint8Array>,
  sink: WritableStream,
  consumed: Promise<unknown>,
): Promise<void> {
  const writer = sink.getWriter()
  // When a write fails, the consumer's own error says why.
  const explain = async (error: unknown): Promise<never> => {
    await consumed
    throw error
  }
  try {
    for await (const chunk of chunks) await writer.write(chunk).catch(explain)
    await writer.close()
  } catch (error) {
    writer.abort(error).catch(() => {})
    throw error
  }
}
