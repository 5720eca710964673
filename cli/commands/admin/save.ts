import { randomUUID } from "node:crypto"
import { once } from "node:events"
import { existsSync } from "node:fs"
import { open, rename, rm } from "node:fs/promises"
import type { Sink } from "../../../client/index.ts"
import { print } from "../../output.ts"

/** Writes what `pour` gives to a file that only you can read and that gets its name once whole, or to `-`. */
export async function save(
  path: string,
  options: { json?: boolean; force?: boolean },
  pour: (sink: Sink) => Promise<void>,
): Promise<void> {
  if (path === "-") {
    if (process.stdout.isTTY) throw new Error("This holds users' bytes, which a terminal would obey; name a file")
    return pour((piece) => process.stdout.write(piece) || once(process.stdout, "drain"))
  }
  if (!options.force && existsSync(path)) throw new Error(`${path} exists; add --force to replace it`)
  const part = `${path}.${randomUUID().slice(0, 8)}.part`
  try {
    const file = await open(part, "wx", 0o600)
    await pour((piece) => file.appendFile(piece)).finally(() => file.close())
    await rename(part, path)
  } finally {
    await rm(part, { force: true })
  }
  print(options, { data: { path }, text: path })
}
