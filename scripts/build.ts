import { createHash } from "node:crypto"
import { existsSync, globSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs"
import { writeFile } from "node:fs/promises"
import { dirname, join } from "node:path"
import { MANIFEST_FILE } from "../cli/runtime/bundle.ts"
import { takeLock } from "../cli/runtime/lock.ts"

const SOURCES = [
  "{protocol,storage,services,durable-objects,workers,transcoder,client,cli,web,scripts}/**",
  "{package.json,package-lock.json,tsconfig.json,wrangler.toml}",
]
const STAGE = "dist/.stage"
const STAMP = "dist/.sources"
const MANIFEST = join("worker", MANIFEST_FILE)
const CLI = join("cli", "main.js")

function filesIn(patterns: string[], cwd = "."): string[] {
  return globSync(patterns, { cwd })
    .filter((path) => statSync(join(cwd, path)).isFile())
    .sort()
}

function digestOfSources(): string {
  const hash = createHash("sha256")
  for (const path of filesIn(SOURCES)) hash.update(`\0${path}\0`).update(readFileSync(path))
  return hash.digest("hex")
}

function isBuilt(digest: string): boolean {
  const outputs = [STAMP, join("dist", MANIFEST), join("dist", CLI)]
  return outputs.every((path) => existsSync(path)) && readFileSync(STAMP, "utf8") === digest
}

/**
 * A folder cannot be replaced in one step, but a file can, so no path is ever missing or half written. The manifest
 * goes last and holds each module's hash, which is how a starting server notices a swap under way.
 */
function publish(): void {
  const built = filesIn(["**"], STAGE).sort((a, b) => Number(a === MANIFEST) - Number(b === MANIFEST))
  for (const path of built) {
    mkdirSync(dirname(join("dist", path)), { recursive: true })
    renameSync(join(STAGE, path), join("dist", path))
  }
  const folders = readdirSync(STAGE).map((folder) => `${folder}/**`)
  for (const path of filesIn(folders, "dist")) if (!built.includes(path)) rmSync(join("dist", path))
}

process.chdir(join(import.meta.dirname, ".."))
mkdirSync("dist", { recursive: true })
const lock = takeLock("dist/.lock", 300_000)
if (!lock) throw new Error("Another build has held dist/ for five minutes")
try {
  const digest = digestOfSources()
  if (!isBuilt(digest)) {
    console.error("Building…")
    rmSync(STAGE, { recursive: true, force: true })
    const { buildWorker } = await import("./build-worker.ts")
    const { buildNode } = await import("./build-node.ts")
    const { buildWeb } = await import("./build-web.ts")
    // Wrangler insists that its assets' folder exists.
    mkdirSync("dist/web", { recursive: true })
    await Promise.all([buildWorker(join(STAGE, "worker")), buildNode(STAGE), buildWeb(join(STAGE, "web"))])
    rmSync(STAMP, { force: true })
    publish()
    await writeFile(STAMP, digest)
  }
  if (process.argv.includes("--types")) {
    rmSync(STAGE, { recursive: true, force: true })
    mkdirSync(STAGE)
    const { buildTypes } = await import("./build-node.ts")
    buildTypes(STAGE)
    publish()
  }
} finally {
  rmSync(STAGE, { recursive: true, force: true })
  lock.release()
}
