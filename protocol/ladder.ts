import type { Rung } from "./transcode.ts"

export interface Size {
  width: number
  height: number
}

export interface Step extends Size {
  name: string
  kbps: number
}

/** Keeps a very thin picture within what decoders take. */
const LONGEST_SIDE = 8192

/** The rungs that need no upscaling, best first. A picture below them all gets one, at its own size. */
export function stepsFor(shown: Size, ladder: Rung[]): Step[] {
  const short = Math.min(shown.width, shown.height)
  const long = Math.max(shown.width, shown.height)
  const rungs = ladder.toSorted((a, b) => b.side - a.side)
  const fitting = rungs.filter(({ side }) => side <= short)
  const chosen = fitting.length > 0 ? fitting : rungs.slice(-1).map(({ kbps }) => ({ side: evenBelow(short), kbps }))
  return chosen.map(({ side, kbps }) => ({
    name: `${side}p`,
    kbps,
    ...scaled(shown, Math.min(side / short, LONGEST_SIDE / long)),
  }))
}

/** The same shape with no side over `longest`. */
export function fitWithin(shown: Size, longest: number): Size {
  return scaled(shown, Math.min(1, longest / Math.max(shown.width, shown.height)))
}

/** 4:2:0 needs even sides. */
function scaled({ width, height }: Size, factor: number): Size {
  const side = (full: number): number => Math.min(evenBelow(full), Math.max(2, 2 * Math.round((full * factor) / 2)))
  return { width: side(width), height: side(height) }
}

function evenBelow(side: number): number {
  return Math.max(2, side - (side % 2))
}
