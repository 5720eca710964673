import { readdir, stat } from "node:fs/promises"
import { join } from "node:path"

interface Walk {
  files: string[]
  /** Hidden entries, links and special files that were met inside folders. */
  skipped: string[]
  failures: [path: string, error: unknown][]
}

/**
 * The files at and below `paths`, in name order. Uploads are public, so what a folder holds out of sight (`.env`,
 * `.git`, a link to somewhere else) is left out unless it is named or asked for.
 */
export async function walk(paths: string[], { hidden }: { hidden?: boolean }): Promise<Walk> {
  const found: Walk = { files: [], skipped: [], failures: [] }

  async function visit(path: string): Promise<void> {
    try {
      if (!(await stat(path)).isDirectory()) return void found.files.push(path)
      const entries = await readdir(path, { withFileTypes: true })
      for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
        const isWanted = (hidden || !entry.name.startsWith(".")) && (entry.isFile() || entry.isDirectory())
        if (isWanted) await visit(join(path, entry.name))
        else found.skipped.push(join(path, entry.name))
      }
    } catch (error) {
      found.failures.push([path, error])
    }
  }

  for (const path of paths) await visit(path)
  return found
}
