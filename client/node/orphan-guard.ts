import { type ChildProcess, spawn } from "node:child_process"
import { subscribe } from "node:diagnostics_channel"
import { basename } from "node:path"

const guarded = new Set<string>()

function guard(child: ChildProcess): void {
  // `read` returns when the pipe closes, which is when this process is gone.
  const watcher = spawn("/bin/sh", ["-c", `read _; kill -9 ${child.pid}`], { stdio: ["pipe", "ignore", "ignore"] })
  watcher.once("error", ({ message }) => console.error(`${child.spawnfile} may outlive this process: ${message}`))
  child.once("exit", () => watcher.kill("SIGKILL"))
}

/** Every run of `program` from now on ends with this process, even after a kill -9. Windows does that by itself. */
export function endWithThisProcess(program: string): void {
  if (guarded.has(program) || process.platform === "win32") return
  guarded.add(program)
  subscribe("child_process", (message) => {
    const child = (message as { process: ChildProcess }).process
    child.once("spawn", () => {
      if (basename(child.spawnfile).startsWith(program)) guard(child)
    })
  })
}
