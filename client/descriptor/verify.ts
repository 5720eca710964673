import { join } from "node:path"
import type { Fault } from "./faults.ts"
import { type Expected, inspect } from "./inspect.ts"
import { load } from "./load.ts"
import { inParallel, type WorkOptions } from "./parallel.ts"
import { replay } from "./replay.ts"
import { findChunks } from "./search.ts"

export interface VerifyOptions extends WorkOptions {
  /** Chunks, and folders of them, as paths or URLs. Without any, beside the descriptor and in the working folder. */
  from?: (string | URL)[]
  /** An assembled tree to examine. Chunks are then examined only if `from` names some. */
  folder?: string
}

export interface Report {
  ok: boolean
  /** How many chunks, and how many files in `folder`, were looked for. */
  chunks: number
  files: number
  faults: Fault[]
}

type Depth = "sizes" | "hashes" | "stream"

async function examine(source: string | URL, depth: Depth, options: VerifyOptions): Promise<Report> {
  const { from = [], folder, signal } = options
  const loaded = await load(source, signal)
  async function faultsIn(kind: Fault["kind"], items: Expected[]): Promise<Fault[]> {
    const findings = await inParallel(
      items,
      (item) => inspect(kind, item, { hash: depth !== "sizes", signal }),
      options,
    )
    return findings.flatMap(({ fault }) => fault ?? [])
  }
  const sets = folder === undefined || from.length > 0 ? await findChunks(loaded, from, options) : []
  const files =
    folder === undefined
      ? []
      : loaded.descriptor.files.map((file) => ({ ...file, name: file.path, places: [join(folder, file.path)] }))
  const found: Fault[][] = []
  for (const set of sets) {
    found.push(await (depth === "stream" ? replay(loaded.descriptor, set, {}, options) : faultsIn("chunk", set.chunks)))
  }
  const faults = [...found.flat(), ...(await faultsIn("file", files))]
  const chunks = sets.reduce((sum, set) => sum + set.chunks.length, 0)
  return { ok: faults.length === 0, chunks, files: files.length, faults }
}

/** Is every chunk there, at its size? With `hash`, each is also read and hashed. */
export function check(source: string | URL, options: VerifyOptions & { hash?: boolean } = {}): Promise<Report> {
  return examine(source, options.hash ? "hashes" : "sizes", options)
}

/** Does all that `assemble` does but write: hashes each chunk, each file that they make, and the whole stream. */
export function verify(source: string | URL, options: VerifyOptions = {}): Promise<Report> {
  return examine(source, "stream", options)
}
