// Runs before anything is installed, on Node 20 or later: plain JavaScript, and no imports but Node's own.
import { spawnSync } from "node:child_process"
import { existsSync, readFileSync } from "node:fs"
import { join, relative } from "node:path"
import { fileURLToPath } from "node:url"

const ROOT = fileURLToPath(new URL("..", import.meta.url))
const WINDOWS = process.platform === "win32"
const NODE = join(ROOT, "node_modules/node/bin", WINDOWS ? "node.exe" : "node")

/**
 * @param {string} lockfile
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function packagesIn(lockfile) {
  const path = join(ROOT, lockfile)
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).packages : {}
}

/** @returns {boolean} */
function isInstalled() {
  if (!existsSync(NODE)) return false
  // npm writes this record last, so an interrupted install does not pass.
  const installed = packagesIn("node_modules/.package-lock.json")
  return Object.entries(packagesIn("package-lock.json")).every(([path, wanted]) => {
    if (path === "") return true
    // Optional packages include the binaries of every other platform.
    if (!installed[path]) return wanted.optional === true
    return installed[path].version === wanted.version && existsSync(join(ROOT, path))
  })
}

/**
 * @param {string} step
 * @param {string} command
 * @param {string[]} args
 * @param {boolean} shell
 * @returns {void}
 */
function run(step, command, args, shell) {
  // Standard output is kept for the command that follows, which may print JSON.
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: ["ignore", 2, 2], shell })
  if (status === 0) return
  console.error(`${step} failed${error ? `: ${error.message}` : "; the cause is above"}`)
  process.exit(status ?? 1)
}

/**
 * npm runs `prepare` before it packs a folder or a git dependency, and also after installing that folder's own
 * dependencies, as this script does below. Only packing needs a build.
 * @returns {boolean}
 */
function isOwnInstall() {
  const { npm_command: command, npm_config_global: global, INIT_CWD: folder = "" } = process.env
  return (command === "install" || command === "ci") && global !== "true" && relative(ROOT, folder) === ""
}

const forPackage = process.argv.includes("--package")
if (forPackage && isOwnInstall()) process.exit(0)

if (!isInstalled()) {
  console.error("Installing dependencies…")
  // The `node` package fetches its binary in an install script. Engine warnings are about the host's Node, which
  // that binary replaces.
  const flags = ["--include=dev", "--include=optional", "--ignore-scripts=false", "--engine-strict=false"]
  const quiet = ["--no-save", "--no-audit", "--no-fund", "--loglevel=error"]
  // The flags of `npm pack --dry-run` and `npm install --global` would be inherited.
  const here = ["--dry-run=false", "--global=false"]
  run("Installing dependencies", "npm", ["install", ...flags, ...quiet, ...here], WINDOWS)
}
run("The build", NODE, ["scripts/build.ts", ...(forPackage ? ["--types"] : [])], false)
if (process.argv.includes("--tools")) run("Finding the tests' tools", NODE, ["scripts/test-tools.ts"], false)
