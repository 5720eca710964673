import { execFile } from "node:child_process"
import { join } from "node:path"

const BIN = join(import.meta.dirname, "../../cli/bin.js")

/** Runs the built command in a local server's folder, as a user. `results` holds the lines of `--json`. */
export function runCommand(server, { secretKey }, args, input = "") {
  const env = { ...process.env, SEEDHEAD_SERVER: server.url, NOSTR_SECRET_KEY: Buffer.from(secretKey).toString("hex") }
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [BIN, ...args], { cwd: server.folder, env }, (_, stdout, stderr) => {
      const lines = args.includes("--json") ? stdout.split("\n").filter(Boolean) : []
      resolve({ code: child.exitCode, stdout, stderr, results: lines.map((line) => JSON.parse(line)) })
    })
    child.stdin.end(input || undefined)
  })
}
