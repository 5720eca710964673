import { parseSize } from "../quantities.ts"
import type { Chunk, ChunkTable, Descriptor } from "./descriptor.ts"

export const MASKS = [1, 2, 3, 4] as const
export type Mask = (typeof MASKS)[number]

/** Bytes in `1M`, `1.5k` or `10kb`. Here every unit is a power of 1024, however it is spelt. */
export function parseChunkSize(text: string): number | undefined {
  return parseSize(text.replace(/([kmgt])i?/i, "$1i")) || undefined
}

function shortSize(bytes: number): string {
  let value = bytes
  let unit = 0
  for (; value % 1024 === 0 && unit < 4; unit++) value /= 1024
  return `${value}${"BKMGT"[unit]}`
}

export function descriptorName({ md5, size }: Descriptor): string {
  return `${md5.slice(0, 5)}_${size}.bd`
}

export function chunkName({ md5, size }: Descriptor, table: ChunkTable, chunk: Chunk, mask: Mask = 1): string {
  const stream = md5.slice(0, 5)
  const own = chunk.md5.slice(0, 5)
  const index = String(chunk.index).padStart(String(table.chunks.length - 1).length, "0")
  const stem = `${stream}_${shortSize(table.chunkSize)}${index}`
  switch (mask) {
    case 1:
      return `${stream}_${size}_${table.chunkSize}_${index}_${own}`
    case 2:
      return `${stem}_${own}_${size}`
    case 3:
      return `${stem}_${size}`
    case 4:
      return stem
  }
}
