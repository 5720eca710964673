import { KiB, MiB } from "../quantities.ts"
import { Refusal } from "../refusal.ts"
import { checkPaths } from "./paths.ts"

/** Every descriptor that is written has a table of this size, and has it first. */
export const BASE_CHUNK_SIZE = 512 * KiB
export const PREFIX_LENGTH = 6
export const MAX_DESCRIPTOR_SIZE = 128 * MiB
export const MAX_CHUNKS = 2_000_000

/** A stretch of the stream. */
interface Span {
  offset: number
  size: number
}

export interface FileEntry extends Span {
  path: string
  md5: string
}

export interface Chunk extends Span {
  index: number
  md5: string
  /** Base64 of the chunk's first six bytes. */
  prefix: string
}

export interface ChunkTable {
  chunkSize: number
  chunks: Chunk[]
}

/** Files joined into one stream, and that stream cut at fixed offsets, once for each table. */
export interface Descriptor {
  md5: string
  size: number
  files: FileEntry[]
  tables: ChunkTable[]
}

export function chunkSpan(streamSize: number, chunkSize: number, index: number): Span {
  const offset = index * chunkSize
  return { offset, size: Math.min(chunkSize, streamSize - offset) }
}

export function damaged(cause: string): Refusal {
  return new Refusal("malformed", `The descriptor is not valid: ${cause}`)
}

function checkTable({ chunkSize, chunks }: ChunkTable, streamSize: number): void {
  if (chunkSize < 1) throw damaged("it has a table for chunks of 0 bytes")
  const count = Math.ceil(streamSize / chunkSize)
  if (chunks.length !== count) {
    throw damaged(`chunks:${chunkSize} lists ${chunks.length} chunks, but ${streamSize} bytes make ${count}`)
  }
  for (const [index, chunk] of chunks.entries()) {
    const { size } = chunkSpan(streamSize, chunkSize, index)
    if (chunk.index !== index || chunk.size !== size) {
      throw damaged(`entry ${index} of chunks:${chunkSize} should have index ${index} and size ${size}`)
    }
  }
}

/** `descriptor` itself, once its parts are known to agree and its paths to stay inside a folder. */
export function checked(descriptor: Descriptor): Descriptor {
  const { size, files, tables } = descriptor
  checkPaths(files.map(({ path }) => path))
  let covered = 0
  for (const file of files.toSorted((a, b) => a.offset - b.offset)) {
    if (file.offset + file.size > size) throw damaged(`${JSON.stringify(file.path)} runs past the end of the stream`)
    if (file.offset <= covered) covered = Math.max(covered, file.offset + file.size)
  }
  if (covered < size) throw damaged(`no file holds byte ${covered} of the stream`)
  if (tables.length === 0) throw damaged("it has no chunk table")
  if (new Set(tables.map(({ chunkSize }) => chunkSize)).size < tables.length) {
    throw damaged("it has two tables of one chunk size")
  }
  for (const table of tables) checkTable(table, size)
  return descriptor
}
