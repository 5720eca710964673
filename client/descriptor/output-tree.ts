import { type FileHandle, lstat, mkdir, open, realpath, rename } from "node:fs/promises"
import { dirname, isAbsolute, join, relative, sep } from "node:path"
import type { FileEntry } from "../../protocol/descriptor/descriptor.ts"
import { segmentsOf } from "../../protocol/descriptor/paths.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { inspect } from "./inspect.ts"
import { hasCode } from "./location.ts"

function orAbsent(error: unknown): undefined {
  if (!hasCode(error, "ENOENT")) throw error
}

/** Where `path` lands below `root`, a real path, once the links that are already there have been followed. */
async function placeOf(root: string, path: string): Promise<{ target: string; exists: boolean }> {
  const quoted = JSON.stringify(path)
  const segments = segmentsOf(process.platform === "win32" ? path.replaceAll("\\", "/") : path)
  let target = root
  for (const [depth, segment] of segments.entries()) {
    target = join(target, segment)
    let stats = await lstat(target).catch(orAbsent)
    if (!stats) return { target: join(target, ...segments.slice(depth + 1)), exists: false }
    if (stats.isSymbolicLink()) {
      const real = await realpath(target).catch(orAbsent)
      if (!real) throw new Refusal("forbidden", `The path ${quoted} goes through the broken link ${target}`)
      const way = relative(root, real)
      if (way.split(sep)[0] === ".." || isAbsolute(way)) {
        throw new Refusal("forbidden", `The path ${quoted} leaves the output folder through the link ${target}`)
      }
      target = real
      stats = await lstat(real)
    }
    const needed = depth === segments.length - 1 ? "file" : "folder"
    if (!(needed === "file" ? stats.isFile() : stats.isDirectory())) {
      throw new Refusal("conflict", `The path ${quoted} needs ${target} to be a ${needed}`)
    }
  }
  return { target, exists: true }
}

/** Files gather under numbers in a staging folder, and get their names only when all of them have proved whole. */
export class OutputTree {
  readonly #root: string
  readonly #stage: string
  readonly #force: boolean
  readonly #staged = new Map<FileEntry, string>()
  readonly #handles = new Map<FileEntry, FileHandle>()

  constructor(realRoot: string, stage: string, force: boolean) {
    this.#root = realRoot
    this.#stage = stage
    this.#force = force
  }

  /** Refuses, before any work is done, what `publish` would. */
  async admit(files: FileEntry[]): Promise<void> {
    for (const entry of files) await this.#targetOf(entry)
  }

  async write(entry: FileEntry, bytes: Uint8Array, last: boolean): Promise<void> {
    let handle = this.#handles.get(entry)
    if (!handle) {
      const path = join(this.#stage, `${this.#staged.size}.partial`)
      handle = await open(path, "wx")
      this.#staged.set(entry, path)
      this.#handles.set(entry, handle)
    }
    await handle.writeFile(bytes)
    if (!last) return
    this.#handles.delete(entry)
    await handle.close()
  }

  async publish(): Promise<void> {
    for (const [entry, staged] of this.#staged) {
      // Again, because a download is long enough for the folder to change.
      const target = await this.#targetOf(entry)
      await mkdir(dirname(target), { recursive: true })
      await rename(staged, target)
    }
  }

  async close(): Promise<void> {
    for (const handle of this.#handles.values()) await handle.close()
  }

  async #targetOf(entry: FileEntry): Promise<string> {
    const { target, exists } = await placeOf(this.#root, entry.path)
    if (!exists || this.#force) return target
    const { fault } = await inspect("file", { ...entry, name: entry.path, places: [target] }, { hash: true })
    if (fault) throw new Refusal("conflict", `${target} exists with other content; move it, or use --force`)
    return target
  }
}
