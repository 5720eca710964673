import { randomBytes } from "node:crypto"
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs"
import { join } from "node:path"

/** The data folder's SERVER_SECRET, made on first use. The caller holds the folder's lock. */
export function keptSecret(data: string): string {
  const path = join(data, "secret")
  if (!existsSync(path)) {
    writeFileSync(`${path}.new`, randomBytes(32).toString("hex"), { mode: 0o600, flush: true })
    renameSync(`${path}.new`, path)
  }
  return readFileSync(path, "utf8").trim()
}
