/** Bytes from `start` up to, not including, `end`. */
export type Span = [start: number, end: number]

/** The same bytes as sorted spans that do not touch. */
export function merged(spans: readonly Span[]): Span[] {
  const result: Span[] = []
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    const last = result.at(-1)
    if (last && start <= last[1]) last[1] = Math.max(last[1], end)
    else result.push([start, end])
  }
  return result
}

export function lengthOf(spans: readonly Span[]): number {
  return spans.reduce((sum, [start, end]) => sum + end - start, 0)
}

export function covers(spans: readonly Span[], [start, end]: Span): boolean {
  return merged(spans).some((span) => span[0] <= start && end <= span[1])
}

/** What `held` lacks of `size` bytes, cut at the multiples of `step`. */
export function missingSpans(held: readonly Span[], size: number, step: number): Span[] {
  const missing: Span[] = []
  let at = 0
  for (const [start, end] of merged([...held, [size, size]])) {
    while (at < Math.min(start, size)) {
      const cut = Math.min(start, size, at - (at % step) + step)
      missing.push([at, cut])
      at = cut
    }
    at = Math.max(at, end)
  }
  return missing
}
