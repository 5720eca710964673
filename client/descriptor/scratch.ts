import { randomUUID } from "node:crypto"
import { mkdir, mkdtemp, rename, rm, writeFile } from "node:fs/promises"
import { dirname, join, resolve } from "node:path"
import type { Bytes } from "./location.ts"

/** Lends `use` a fresh folder inside `parent`, and removes it afterwards. */
export async function withScratch<T>(parent: string, use: (folder: string) => Promise<T>): Promise<T> {
  await mkdir(parent, { recursive: true })
  const folder = await mkdtemp(join(resolve(parent), ".seedhead-partial-"))
  try {
    return await use(folder)
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 })
  }
}

/** `path` comes to exist only once all of `content` is in it. */
export async function writeWhole(path: string, content: Bytes | string): Promise<void> {
  const partial = join(dirname(path), `.seedhead-partial-${randomUUID()}`)
  await mkdir(dirname(path), { recursive: true })
  try {
    await writeFile(partial, content)
    await rename(partial, path)
  } finally {
    await rm(partial, { force: true })
  }
}
