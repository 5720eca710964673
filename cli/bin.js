#!/usr/bin/env node
// Plain JavaScript, because the host's Node may be too old for the rest.
import { spawn } from "node:child_process"
import { existsSync } from "node:fs"
import { createRequire } from "node:module"
import { constants } from "node:os"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"

const MAIN = new URL("../dist/cli/main.js", import.meta.url)

/**
 * @param {string} message
 * @returns {never}
 */
function fail(message) {
  console.error(`seedhead: ${message}`)
  process.exit(1)
}

/** @returns {void} */
function runOnPackagedNode() {
  const folder = dirname(createRequire(import.meta.url).resolve("node/package.json"))
  const node = join(folder, "bin", process.platform === "win32" ? "node.exe" : "node")
  const child = spawn(node, [fileURLToPath(import.meta.url), ...process.argv.slice(2)], {
    stdio: ["inherit", "inherit", "inherit", "ipc"],
  })
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
    process.on(signal, () => child.kill(signal))
  }
  child.on("error", ({ message }) => fail(`install Node 22.19 or later; the packaged one did not start (${message})`))
  child.on("exit", (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code))
}

// The channel to a parent closes however the parent ends, even by kill -9.
process.on("disconnect", () => process.kill(process.pid, "SIGTERM"))
process.channel?.unref()

if (!existsSync(MAIN)) fail("nothing is built yet; run `npm start`")
const [major = 0, minor = 0] = process.versions.node.split(".").map(Number)
if (major > 22 || (major === 22 && minor >= 19)) await import(MAIN.href)
else runOnPackagedNode()
