import { type ChildProcess, spawn } from "node:child_process"
import { subscribe } from "node:diagnostics_channel"
import { basename } from "node:path"

function guard(message: unknown): void {
  const child = (message as { process: ChildProcess }).process
  child.once("spawn", () => {
    if (!basename(child.spawnfile).startsWith("workerd")) return
    // `read` returns when the pipe closes, which is when this process is gone.
    const watcher = spawn("/bin/sh", ["-c", `read _; kill -9 ${child.pid}`], { stdio: ["pipe", "ignore", "ignore"] })
    child.once("exit", () => watcher.kill("SIGKILL"))
  })
}

let guarding = false

/**
 * After a kill -9 of this process, workerd would keep the port and go on writing to a folder that is no longer locked.
 * Windows ends children with their parent by itself.
 */
export function endWorkerdWithThisProcess(): void {
  if (guarding || process.platform === "win32") return
  guarding = true
  subscribe("child_process", guard)
}
