import type { ByteRange } from "./byte-range.ts"

/** The same bytes as the fewest ranges, in order. */
export function mergeSpans(spans: Iterable<ByteRange>): ByteRange[] {
  const merged: ByteRange[] = []
  for (const { start, end } of [...spans].sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1)
    if (last && start <= last.end) last.end = Math.max(last.end, end)
    else merged.push({ start, end })
  }
  return merged
}

/** What `merged` leaves uncovered of `within`. */
export function gapsIn(within: ByteRange, merged: ByteRange[]): ByteRange[] {
  const gaps: ByteRange[] = []
  let start = within.start
  for (const span of merged) {
    if (span.start >= within.end) break
    if (span.start > start) gaps.push({ start, end: span.start })
    start = Math.max(start, span.end)
  }
  return start < within.end ? [...gaps, { start, end: within.end }] : gaps
}

export function overlaps(a: ByteRange, b: ByteRange): boolean {
  return a.start < b.end && b.start < a.end
}
