import { rm, writeFile } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import {
  BASE_CHUNK_SIZE,
  type Chunk,
  type ChunkTable,
  type Descriptor,
  MAX_DESCRIPTOR_SIZE,
} from "../../protocol/descriptor/descriptor.ts"
import { MANIFEST_FORMAT, type Manifest } from "../../protocol/descriptor/manifest.ts"
import { chunkName, descriptorName, type Mask } from "../../protocol/descriptor/names.ts"
import { formatDescriptor } from "../../protocol/descriptor/text-form.ts"
import { formatSize, MiB } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import type { Seedhead } from "../index.ts"
import { fileSource } from "../node.ts"
import { type ChunkCommand, checkCommand, runOnChunk } from "./chunk-command.ts"
import { InputStream } from "./input-stream.ts"
import { gatherInputs } from "./inputs.ts"
import { inParallel, type WorkOptions } from "./parallel.ts"
import { withScratch, writeWhole } from "./scratch.ts"

const UPLOAD_CHUNK_SIZE = 8 * MiB

export interface CreateOptions extends WorkOptions {
  /** Sizes to add a table for. Those in `write` and `commands` get one unasked. */
  chunkSizes?: number[]
  /** Folders to write chunks to. */
  write?: { chunkSize: number; folder: string }[]
  /** Commands to run on chunks: one chunk at a time and in order, unless `jobs` is given. */
  commands?: ChunkCommand[]
  /** Stores the chunks of the first size asked for (else of 8 MiB), the descriptor and a manifest. */
  upload?: Pick<Seedhead, "upload">
  mask?: Mask
  /** The folder that paths are relative to. Otherwise a file goes by its name, and a folder by what is inside it. */
  base?: string
}

export interface Created {
  descriptor: Descriptor
  /** The content of the `.bd` file, and its usual name. */
  text: string
  name: string
  /** The chunk files that were written. */
  written: string[]
  /** The manifest's URL, after an upload. */
  url?: string
}

interface Work {
  stream: InputStream
  descriptor: Descriptor
  scratch: string
  options: CreateOptions
}

function chunksOf({ descriptor, options }: Work, size: number): (Chunk & { name: string })[] {
  const named = (table: ChunkTable): (Chunk & { name: string })[] =>
    table.chunks.map((chunk) => ({ ...chunk, name: chunkName(descriptor, table, chunk, options.mask) }))
  return descriptor.tables.filter(({ chunkSize }) => chunkSize === size).flatMap(named)
}

function writeChunks(work: Work, chunkSize: number, folder: string): Promise<string[]> {
  async function write(chunk: Chunk & { name: string }): Promise<string> {
    const path = join(folder, chunk.name)
    await writeWhole(path, work.stream.chunk(chunk))
    return path
  }
  return inParallel(chunksOf(work, chunkSize), write, work.options)
}

async function runCommand(work: Work, job: ChunkCommand): Promise<void> {
  const { jobs = 1, signal } = work.options
  const { ranges = [] } = job
  const all = chunksOf(work, job.chunkSize)
  const beyond = ranges.find(([first]) => first >= all.length)
  if (beyond) throw new Refusal("bad-range", `There is no chunk ${beyond[0]}: there are ${all.length}, counted from 0`)
  const chosen = all.filter(({ index }) => !ranges.length || ranges.some(([a, b]) => a <= index && index <= b))
  await inParallel(chosen, (chunk) => runOnChunk(job, { ...chunk, bytes: work.stream.chunk(chunk) }, signal), {
    jobs,
    signal,
  })
}

/** The manifest goes last, so its URL exists only when everything that it names does. */
async function store(work: Work, client: Pick<Seedhead, "upload">, chunkSize: number, text: string): Promise<string> {
  const { signal } = work.options
  async function storeChunk(chunk: Chunk & { name: string }): Promise<string> {
    const file = join(work.scratch, chunk.name)
    await writeFile(file, work.stream.chunk(chunk))
    const options = { name: chunk.name, type: "application/octet-stream", signal }
    const { sha256 } = await client.upload(await fileSource(file), options)
    await rm(file)
    return sha256
  }
  const name = descriptorName(work.descriptor)
  const chunks = await inParallel(chunksOf(work, chunkSize), storeChunk, work.options)
  const { sha256 } = await client.upload(new Blob([text]), { name, type: "text/plain", signal })
  const manifest: Manifest = { format: MANIFEST_FORMAT, version: 1, descriptor: sha256, chunkSize, chunks }
  const blob = new Blob([JSON.stringify(manifest)])
  return (await client.upload(blob, { name: `${name}.json`, type: "application/json", signal })).url
}

/** Describes files, folders and URLs as one stream, and sends its chunks wherever `options` say. */
export async function create(inputs: (string | URL)[], options: CreateOptions = {}): Promise<Created> {
  const { chunkSizes = [], write = [], commands = [], upload } = options
  const sizes = [...chunkSizes, ...[...write, ...commands].map(({ chunkSize }) => chunkSize)]
  const uploadSize = sizes[0] ?? UPLOAD_CHUNK_SIZE
  if (upload) sizes.push(uploadSize)
  const bad = sizes.find((size) => !Number.isSafeInteger(size) || size < 1)
  if (bad !== undefined) throw new Refusal("malformed", `A chunk size is a whole number of bytes above 0, not ${bad}`)
  commands.forEach(checkCommand)

  return withScratch(tmpdir(), async (scratch) => {
    const stream = new InputStream(await gatherInputs(inputs, scratch, options), options.signal)
    const descriptor = await stream.describe([...new Set([BASE_CHUNK_SIZE, ...sizes])])
    const text = formatDescriptor(descriptor)
    if (Buffer.byteLength(text) > MAX_DESCRIPTOR_SIZE) {
      throw new Refusal("too-large", `The descriptor would be over the limit of ${formatSize(MAX_DESCRIPTOR_SIZE)}`)
    }
    const work = { stream, descriptor, scratch, options }
    const written: string[][] = []
    for (const { chunkSize, folder } of write) written.push(await writeChunks(work, chunkSize, folder))
    for (const job of commands) await runCommand(work, job)
    const url = upload && (await store(work, upload, uploadSize, text))
    return { descriptor, text, name: descriptorName(descriptor), written: written.flat(), url }
  })
}
