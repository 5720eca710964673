import { mkdir, open, realpath, rename, stat } from "node:fs/promises"
import { dirname, join } from "node:path"
import type { Writable } from "node:stream"
import type { Descriptor } from "../../protocol/descriptor/descriptor.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { AssemblyError } from "./faults.ts"
import { load } from "./load.ts"
import { hasCode } from "./location.ts"
import { OutputTree } from "./output-tree.ts"
import type { WorkOptions } from "./parallel.ts"
import { type Receiver, replay } from "./replay.ts"
import { withScratch } from "./scratch.ts"
import { findChunks } from "./search.ts"

export interface AssembleOptions extends WorkOptions {
  /** Chunks, and folders of them, as paths or URLs. Without any, beside the descriptor and in the working folder. */
  from?: (string | URL)[]
  /** Where the files go. The working folder, unless there is a `sink`. */
  folder?: string
  /** A file or a stream for the raw stream. A stream gets only verified chunks, and is left open. */
  sink?: string | Writable
  /** Replaces files in `folder` that have other content. */
  force?: boolean
}

type Fill = (receiver: Receiver) => Promise<void>

/** A file appears only when whole. A pipe or a device cannot be replaced, so it is written to as it is. */
async function intoSink(sink: string | Writable, fill: Fill): Promise<void> {
  if (typeof sink !== "string") {
    const stream = (bytes: Uint8Array): Promise<void> =>
      new Promise((done, fail) => sink.write(bytes, (error) => (error ? fail(error) : done())))
    return fill({ stream })
  }
  async function writeTo(path: string): Promise<void> {
    const handle = await open(path, "w")
    await fill({ stream: (bytes) => handle.writeFile(bytes) }).finally(() => handle.close())
  }
  const stats = await stat(sink).catch((error) => {
    if (!hasCode(error, "ENOENT")) throw error
  })
  if (stats?.isDirectory()) throw new Refusal("conflict", `The sink ${sink} is a folder, not a file`)
  if (stats && !stats.isFile()) return writeTo(sink)
  const target = stats ? await realpath(sink) : sink
  await withScratch(dirname(target), async (stage) => {
    await writeTo(join(stage, "partial"))
    await rename(join(stage, "partial"), target)
  })
}

async function intoTree(folder: string, { files }: Descriptor, force: boolean, fill: Fill): Promise<void> {
  await mkdir(folder, { recursive: true })
  const root = await realpath(folder)
  await withScratch(root, async (stage) => {
    const tree = new OutputTree(root, stage, force)
    await tree.admit(files)
    await fill({ file: (entry, bytes, last) => tree.write(entry, bytes, last) }).finally(() => tree.close())
    await tree.publish()
  })
}

/** Rebuilds what a `.bd` or a manifest describes, or throws an `AssemblyError` and leaves no file of it behind. */
export async function assemble(source: string | URL, options: AssembleOptions = {}): Promise<Descriptor> {
  const { from = [], sink, force = false, folder = sink ? undefined : "." } = options
  const loaded = await load(source, options.signal)
  const { descriptor } = loaded
  const failures: AssemblyError[] = []
  for (const set of await findChunks(loaded, from, options)) {
    const run: Fill = async (receiver) => {
      const faults = await replay(descriptor, set, receiver, options)
      if (faults.length > 0) throw new AssemblyError(faults)
    }
    const withSink: Fill = (receiver) => (sink ? intoSink(sink, (raw) => run({ ...receiver, ...raw })) : run(receiver))
    try {
      await (folder === undefined ? withSink({}) : intoTree(folder, descriptor, force, withSink))
      return descriptor
    } catch (error) {
      // Chunks of another size may be whole where these are not, but a sink may be unable to start over.
      if (!(error instanceof AssemblyError) || sink) throw error
      failures.push(error)
    }
  }
  throw new AssemblyError(failures.flatMap(({ faults }) => faults))
}
