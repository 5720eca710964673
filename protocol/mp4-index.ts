// ISO/IEC 14496-12: the head of a fragmented MP4 whose index (`sidx`) covers the whole file.

export interface Extent {
  offset: number
  size: number
}

export interface Fragment extends Extent {
  /** Seconds. */
  duration: number
}

interface Mp4Index {
  /** What a player needs before any fragment. */
  init: Extent
  /** Timed by the first track. */
  fragments: Fragment[]
  /** As RFC 6381 names them. Only H.264 and AAC-LC are known, since renditions hold nothing else. */
  codecs: string[]
}

interface Box {
  type: string
  /** Where its content starts. */
  start: number
  end: number
}

/** Enough for the index of two tracks of 65,535 fragments, the most that one can count. */
export const MP4_HEAD_SIZE = 2 * 1024 * 1024

/** Undefined when `head` has no index, or one that lists nothing. */
export function readMp4Index(head: Uint8Array): Mp4Index | undefined {
  const view = new DataView(head.buffer, head.byteOffset, head.byteLength)
  const file = { type: "file", start: 0, end: head.length }
  const [moov] = descend(view, file, ["moov"])
  const [sidx] = descend(view, file, ["sidx"])
  if (!moov || !sidx) return undefined
  const fragments = fragmentsIn(view, sidx)
  if (fragments.length === 0) return undefined
  return { init: { offset: 0, size: moov.end }, fragments, codecs: codecsIn(view, moov) }
}

function fragmentsIn(view: DataView, { start, end }: Box): Fragment[] {
  const wide = view.getUint8(start) > 0
  const timescale = view.getUint32(start + 8)
  const table = start + (wide ? 32 : 24)
  let offset = end + (wide ? Number(view.getBigUint64(start + 20)) : view.getUint32(start + 16))
  return Array.from({ length: view.getUint16(table - 2) }, (_, index) => {
    const size = view.getUint32(table + 12 * index) & 0x7fffffff
    const fragment = { offset, size, duration: view.getUint32(table + 12 * index + 4) / timescale }
    offset += size
    return fragment
  })
}

const DESCRIPTION_HEADER = 8
const VISUAL_ENTRY_HEADER = 78

function codecsIn(view: DataView, moov: Box): string[] {
  return descend(view, moov, ["trak", "mdia", "minf", "stbl", "stsd"])
    .flatMap((stsd) => boxesIn(view, stsd.start + DESCRIPTION_HEADER, stsd.end))
    .flatMap((entry) => {
      if (entry.type === "mp4a") return ["mp4a.40.2"]
      // A version byte, then the profile, its constraints and the level.
      return descend(view, { ...entry, start: entry.start + VISUAL_ENTRY_HEADER }, ["avcC"]).map(
        ({ start }) => `${entry.type}.${(view.getUint32(start) & 0xffffff).toString(16).padStart(6, "0")}`,
      )
    })
}

function descend(view: DataView, parent: Box, [type, ...rest]: string[]): Box[] {
  if (type === undefined) return [parent]
  return boxesIn(view, parent.start, parent.end).flatMap((box) => (box.type === type ? descend(view, box, rest) : []))
}

/** Those that lie whole between the two offsets. */
function boxesIn(view: DataView, start: number, end: number): Box[] {
  const boxes: Box[] = []
  for (let at = start; at + 8 <= end; ) {
    const size = view.getUint32(at)
    if (size < 8 || at + size > end) break
    const type = String.fromCharCode(...new Uint8Array(view.buffer, view.byteOffset + at + 4, 4))
    boxes.push({ type, start: at + 8, end: at + size })
    at += size
  }
  return boxes
}
