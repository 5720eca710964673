import { randomUUID } from "node:crypto"
import { existsSync } from "node:fs"
import { open, rename, rm } from "node:fs/promises"

/** Writes a file that only you can read. It gets its name once whole, so one that is cut short replaces nothing. */
export async function writePrivateFile(
  path: string,
  { force }: { force?: boolean },
  pour: (write: (piece: Uint8Array | string) => Promise<void>) => Promise<void>,
): Promise<void> {
  if (!force && existsSync(path)) throw new Error(`${path} exists; add --force to replace it`)
  const part = `${path}.${randomUUID().slice(0, 8)}.part`
  try {
    const file = await open(part, "wx", 0o600)
    try {
      await pour((piece) => file.appendFile(piece))
      await file.sync()
    } finally {
      await file.close()
    }
    await rename(part, path)
  } finally {
    await rm(part, { force: true })
  }
}
