import { Refusal } from "./refusal.ts"

/** The bytes from `start` up to, and not including, `end`. */
export interface ByteRange {
  start: number
  end: number
}

export interface RequestedRange extends ByteRange {
  /** True for `bytes=N-`, which players send and then abandon. */
  openEnded: boolean
}

/** RFC 9110 §14.2. Nothing comes back for a header that may be ignored: another unit, several ranges, bad syntax. */
export function parseRange(header: string, size: number): RequestedRange | undefined {
  const [, first, last] = /^bytes\s*=\s*(\d*)\s*-\s*(\d*)$/i.exec(header.trim()) ?? []
  if (!first && !last) return undefined
  const start = first ? Number(first) : Math.max(0, size - Number(last))
  const end = first && last ? Math.min(size, Number(last) + 1) : size
  if (start >= end) {
    throw new Refusal("bad-range", `The range selects none of the blob's ${size} bytes`, {
      headers: { "Content-Range": `bytes */${size}` },
    })
  }
  return { start, end, openEnded: !last }
}

export function formatContentRange({ start, end }: ByteRange, size: number): string {
  return `bytes ${start}-${end - 1}/${size}`
}
