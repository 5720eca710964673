import { type ChildProcess, execFile } from "node:child_process"
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import { tmpdir } from "node:os"
import { dirname, join, relative } from "node:path"
import { onTestFinished } from "vitest"
import { create } from "../../client/descriptor/index.ts"
import { noise } from "../support/bytes.ts"

export const TREE = {
  "a.bin": Buffer.from(noise(1500, 1)),
  empty: Buffer.alloc(0),
  "sub/b c é.bin": Buffer.from(noise(2000, 2)),
  "z-empty": Buffer.alloc(0),
}
export const STREAM = Buffer.concat(Object.values(TREE))

export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "descriptor-"))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  for (const [path, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), bytes)
  }
  return folder
}

export function filesIn(folder) {
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path)]))
}

/** `files` cut into chunks of 1 KiB, with their descriptor and an empty folder to assemble in. */
export async function cut(files = TREE, options = {}) {
  const chunks = folderWith()
  const created = await create([folderWith(files)], { write: [{ chunkSize: 1024, folder: chunks }], ...options })
  const bd = join(folderWith({ "tree.bd": created.text }), "tree.bd")
  return { ...created, bd, chunks, out: folderWith() }
}

/** Serves `files` by name on loopback. `intercept` may answer in its place, and then returns true. */
export async function serve(files, intercept = () => false) {
  const server = createServer((request, response) => {
    const name = decodeURIComponent(request.url.slice(1))
    if (intercept(name, response)) return
    response.statusCode = files[name] ? 200 : 404
    response.end(files[name])
  })
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening))
  onTestFinished(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}

export function seedhead(cwd, args, env = {}) {
  const bin = join(import.meta.dirname, "../../cli/bin.js")
  let child: ChildProcess
  const ended = new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, encoding: "buffer" }
    child = execFile(process.execPath, [bin, ...args], options, (_, bytes, stderr) =>
      resolve({ code: child.exitCode, bytes, stdout: String(bytes), stderr: String(stderr) }),
    )
  })
  return Object.assign(ended, { child })
}
