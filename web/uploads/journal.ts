import { createStore, del, get, set, type UseStore, values } from "idb-keyval"
import { GiB, MiB } from "../../protocol/quantities.ts"
import type { Choices } from "./send.ts"

/** What it takes to go on with an upload after a reload. The server knows which bytes it has. */
export interface Entry extends Choices {
  id: string
  owner: string
  name: string
  size: number
  modified: number
  sha256?: string | undefined
  loaded: number
}

/** Some browsers copy a file that they are asked to keep. A larger one is asked for again. */
const MAX_KEPT_FILE = 2 * GiB
const MIN_KEPT_FILE = MiB

/** An upload works without its journal, so a browser that refuses to keep one is no failure. */
async function tolerant<T>(name: "uploads" | "files", work: (store: UseStore) => Promise<T>): Promise<T | undefined> {
  try {
    stores[name] ??= createStore(`seedhead-${name}`, name)
    return await work(stores[name])
  } catch (error) {
    console.warn("An upload's place could not be kept", error)
    return undefined
  }
}

const stores: { uploads?: UseStore; files?: UseStore } = {}

export function note(entry: Entry): void {
  void tolerant("uploads", (store) => set(entry.id, entry, store))
}

export function keepFile(id: string, file: File): void {
  if (file.size >= MIN_KEPT_FILE && file.size <= MAX_KEPT_FILE) void tolerant("files", (store) => set(id, file, store))
}

export function strike(id: string): void {
  for (const name of ["uploads", "files"] as const) void tolerant(name, (store) => del(id, store))
}

export async function unfinished(owner: string): Promise<{ entry: Entry; file: File | undefined }[]> {
  const entries = ((await tolerant("uploads", (store) => values<Entry>(store))) ?? []).filter(
    (entry) => entry.owner === owner,
  )
  const readable = async (id: string, store: UseStore): Promise<File | undefined> => {
    const file = await get<File>(id, store)
    // This fails if the file has been moved or changed since.
    await file?.slice(0, 1).arrayBuffer()
    return file
  }
  return Promise.all(
    entries.map(async (entry) => ({ entry, file: await tolerant("files", (store) => readable(entry.id, store)) })),
  )
}
