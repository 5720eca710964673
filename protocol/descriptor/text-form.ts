import { type ChunkTable, checked, chunkSpan, type Descriptor, damaged, type FileEntry } from "./descriptor.ts"

const TABLE_LINE = /^chunks:(\d{1,15})$/i
const FILE_LINE = /^([0-9a-f]{32})(?:@(\d{1,15}))?:(\d{1,15})[ \t](.+)$/is
const CHUNK_LINE = /^([0-9a-f]{32})(?:@(\d{1,15}))?(?::(\d{1,15}))?\s+([a-z0-9+/=]{1,8})$/i

export function formatDescriptor({ md5, size, files, tables }: Descriptor): string {
  const lines = [
    "files",
    `${md5}:${size} .`,
    ...files.map((file) => `${file.md5}@${file.offset}:${file.size} ${file.path}`),
    ...tables.flatMap(({ chunkSize, chunks }) => [
      `chunks:${chunkSize}`,
      ...chunks.map((chunk) => `${chunk.md5} ${chunk.prefix}`),
    ]),
  ]
  return `${lines.join("\n")}\n`
}

export function parseTextForm(text: string): Descriptor {
  let stream: { md5: string; size: number } | undefined
  let padded = false
  const files: FileEntry[] = []
  const tables: ChunkTable[] = []

  function addFile(line: string): boolean {
    const [, hash, at, length, path] = FILE_LINE.exec(line) ?? []
    if (!hash || !path) return false
    const entry = { md5: hash.toLowerCase(), size: Number(length) }
    if (!stream && path.trim() === ".") {
      stream = entry
      // A name may end in a space, but where this line does too, it was an editor that put them there.
      padded = path !== "."
      return true
    }
    const last = files.at(-1)
    const offset = at ? Number(at) : (last?.offset ?? 0) + (last?.size ?? 0)
    files.push({ ...entry, offset, path: padded ? path.trim() : path })
    return true
  }

  function addChunk(line: string, { chunkSize, chunks }: ChunkTable): boolean {
    const [, hash, at, length, prefix] = CHUNK_LINE.exec(line) ?? []
    if (!hash || !prefix) return false
    const index = at ? Number(at) : chunks.length
    const { offset, size } = chunkSpan(stream?.size ?? 0, chunkSize, index)
    chunks.push({ index, offset, size: length ? Number(length) : size, md5: hash.toLowerCase(), prefix })
    return true
  }

  for (const [number, line] of text.split(/\r*\n|\r/).entries()) {
    const bare = line.trim()
    if (bare === "" || bare.toLowerCase() === "files") continue
    const chunkSize = TABLE_LINE.exec(bare)?.[1]
    const table = tables.at(-1)
    if (chunkSize) tables.push({ chunkSize: Number(chunkSize), chunks: [] })
    else if (!(table ? addChunk(bare, table) : addFile(line.trimStart()))) {
      const expected = table ? "<md5> <base64 prefix>" : "<md5>@<offset>:<size> <path>"
      throw damaged(`line ${number + 1} should be "${expected}", not ${JSON.stringify(line.slice(0, 80))}`)
    }
  }
  if (!stream) throw damaged('it has no "<md5>:<size> ." line for the whole stream')
  return checked({ ...stream, files, tables })
}
