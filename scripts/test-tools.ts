import { ensureTools, TOOLS } from "../cli/runtime/system-tools.ts"

const missing = ensureTools(TOOLS)
if (missing.length > 0) {
  console.error(`The tests need ${missing.join(", ")} on PATH, and no package manager could install that unattended.`)
  console.error("Install what is missing and run them again; cli/runtime/system-tools.ts names the packages.")
  process.exit(1)
}
