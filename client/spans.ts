import type { ByteRange } from "../protocol/byte-range.ts"
import { gapsIn, mergeSpans } from "../protocol/spans.ts"

/** Bytes from `start` up to, not including, `end`, as an upload's status gives them. */
export type Span = [start: number, end: number]

function rangesOf(spans: readonly Span[]): ByteRange[] {
  return mergeSpans(spans.map(([start, end]) => ({ start, end })))
}

/** The same bytes as sorted spans that do not touch. */
export function merged(spans: readonly Span[]): Span[] {
  return rangesOf(spans).map(({ start, end }) => [start, end])
}

export function lengthOf(spans: readonly Span[]): number {
  return spans.reduce((sum, [start, end]) => sum + end - start, 0)
}

export function covers(spans: readonly Span[], [start, end]: Span): boolean {
  return gapsIn({ start, end }, rangesOf(spans)).length === 0
}

/** What `held` lacks of `size` bytes, cut at the multiples of `step`. */
export function missingSpans(held: readonly Span[], size: number, step: number): Span[] {
  const missing: Span[] = []
  for (const { start, end } of gapsIn({ start: 0, end: size }, rangesOf(held))) {
    for (let at = start; at < end; ) {
      const cut = Math.min(end, at - (at % step) + step)
      missing.push([at, cut])
      at = cut
    }
  }
  return missing
}
