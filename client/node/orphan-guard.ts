import { type ChildProcess, spawn } from "node:child_process"
import { subscribe } from "node:diagnostics_channel"
import { basename } from "node:path"

/** Windows ends a process's children by itself. */
const LEAVES_ORPHANS = process.platform !== "win32"
const guarded = new Set<string>()

/** `target` is a pid, or a process group's id with a minus. */
function killOnceGone(target: number | undefined): ChildProcess {
  // `read` returns when the pipe closes, which is when this process is gone.
  const script = `read _; kill -s KILL -- ${target}`
  const watcher = spawn("/bin/sh", ["-c", script], { stdio: ["pipe", "ignore", "ignore"] })
  return watcher.once("error", ({ message }) => console.error(`A child may outlive this process: ${message}`))
}

/** Every run of `program` from now on ends with this process, even after a kill -9. */
export function endWithThisProcess(program: string): void {
  if (guarded.has(program) || !LEAVES_ORPHANS) return
  guarded.add(program)
  subscribe("child_process", (message) => {
    const child = (message as { process: ChildProcess }).process
    child.once("spawn", () => {
      if (!basename(child.spawnfile).startsWith(program)) return
      const watcher = killOnceGone(child.pid)
      child.once("exit", () => watcher.kill("SIGKILL"))
    })
  })
}

/** The same for all children of a process that leads its own group, including one that is only just starting. */
export function endGroupWithThisProcess(): void {
  if (LEAVES_ORPHANS) killOnceGone(-process.pid)
}
