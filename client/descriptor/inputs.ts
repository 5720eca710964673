import { randomUUID } from "node:crypto"
import { readdir, realpath, writeFile } from "node:fs/promises"
import { basename, join, relative, sep } from "node:path"
import { checkPaths } from "../../protocol/descriptor/paths.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { nameInUrl, read, statOf, toLocation } from "./location.ts"
import { inParallel, type WorkOptions } from "./parallel.ts"

export interface InputFile {
  /** Its path in the descriptor. */
  path: string
  /** Where its bytes are on this machine. */
  file: string
  size: number
}

async function* walk(file: string, ancestors: string[] = []): AsyncIterable<Omit<InputFile, "path">> {
  const stats = await statOf(file)
  if (stats.isFile()) return yield { file, size: stats.size }
  if (!stats.isDirectory()) throw new Refusal("malformed", `${file} is neither a file nor a folder`)
  const real = await realpath(file)
  if (ancestors.includes(real)) throw new Refusal("malformed", `${file} is a link to a folder that contains it`)
  for (const name of await readdir(file)) yield* walk(join(file, name), [...ancestors, real])
}

async function localFiles(input: string, base: string | undefined): Promise<InputFile[]> {
  const files: InputFile[] = []
  for await (const found of walk(input)) {
    const path = relative(base ?? input, found.file) || basename(found.file)
    if (path.startsWith(`..${sep}`)) throw new Refusal("malformed", `${found.file} is outside the base folder ${base}`)
    files.push({ ...found, path: path.replaceAll(sep, "/") })
  }
  return files
}

/** Chunks are named after the whole stream's hash, so every input is read twice; a copy spares a second download. */
async function download(url: URL, scratch: string, signal?: AbortSignal): Promise<InputFile[]> {
  const path = nameInUrl(url)
  if (path === "") throw new Refusal("malformed", `${url} does not end in a file name`)
  const file = join(scratch, randomUUID())
  await read(url, (bytes) => writeFile(file, bytes), signal)
  return [{ path, file, size: (await statOf(file)).size }]
}

/** The files that `inputs` name, in the order of the stream. */
export async function gatherInputs(
  inputs: (string | URL)[],
  scratch: string,
  options: WorkOptions & { base?: string },
): Promise<InputFile[]> {
  const found = await inParallel(
    inputs.map(toLocation),
    (input) => (typeof input === "string" ? localFiles(input, options.base) : download(input, scratch, options.signal)),
    options,
  )
  const files = found.flat()
  if (files.length === 0) throw new Refusal("malformed", `There are no files in ${inputs.join(", ")}`)
  checkPaths(files.map(({ path }) => path))
  // UTF-8 sorts by code point, as Python does; JavaScript's own order differs beyond U+FFFF.
  return files.sort((a, b) => Buffer.compare(Buffer.from(a.path), Buffer.from(b.path)))
}
