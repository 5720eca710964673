import { DatabaseSync } from "node:sqlite"

const SQLITE_BUSY = 5

export interface Lock {
  release(): void
}

/**
 * Takes the lock at `path`, or gives undefined when another process still holds it after `waitMs`.
 * SQLite is Node's only way to a kernel file lock, which unlike a pid file ends with its holder and cannot go stale.
 */
export function takeLock(path: string, waitMs: number): Lock | undefined {
  const file = new DatabaseSync(path, { timeout: waitMs })
  try {
    file.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    return { release: () => file.close() }
  } catch (error) {
    file.close()
    if (error instanceof Error && "errcode" in error && error.errcode === SQLITE_BUSY) return undefined
    throw error
  }
}
