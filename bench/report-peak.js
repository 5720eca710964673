// Loaded into a measured process, to which a TypeScript loader would add memory. Writes its peak resident KiB to
// descriptor 3, again and again because it may be killed.
import { readFileSync, writeSync } from "node:fs"

/** @returns {void} */
function report() {
  // On Linux, maxRSS starts at the size of the parent.
  const status = process.platform === "linux" ? readFileSync("/proc/self/status", "utf8") : ""
  writeSync(3, `${/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS}\n`)
}

setInterval(report, 100).unref()
process.on("exit", report)
