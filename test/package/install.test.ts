import { type ChildProcess, execFile, spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { delimiter, join } from "node:path"
import { createInterface } from "node:readline"
import { promisify } from "node:util"
import { build } from "esbuild"
import { afterAll, beforeAll, expect, test } from "vitest"
import { noise, sha256 } from "../support/bytes.ts"

const ROOT = join(import.meta.dirname, "../..")
const folder = mkdtempSync(join(tmpdir(), "seedhead package "))
const installed = join(folder, "node_modules/seedhead")
const seedhead = join(folder, "node_modules/.bin/seedhead")

// A user's shell: `node` is the host's, however old, and nothing leads back to the checkout.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_)|NODE(?!_EXTRA_CA_CERTS)|VITEST)/.test(name)),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((path) => !path.includes("node_modules"))
    .join(delimiter),
  NOSTR_SECRET_KEY: sha256(noise(32)),
}

async function run(command, args, cwd = folder) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout
  } catch (error) {
    throw new Error(`${error.message}${error.stdout}`)
  }
}

const write = (name, content) => writeFileSync(join(folder, name), content)

let server: ChildProcess | undefined
let closed: Promise<unknown[]>
let url: string

beforeAll(async () => {
  const [{ filename }] = JSON.parse(await run("npm", ["pack", "--json", "--pack-destination", folder], ROOT))
  write("package.json", JSON.stringify({ type: "module", allowScripts: { node: true } }))
  await run("npm", ["install", "--prefix", folder, "--prefer-offline", "--no-audit", "--no-fund", `./${filename}`])
  server = spawn(seedhead, ["serve", "--json", "--port", "0"], {
    cwd: folder,
    env,
    stdio: ["ignore", "pipe", "inherit"],
  })
  closed = once(server, "close")
  const ended = closed.then(([code]) => Promise.reject(new Error(`seedhead serve exited with ${code}`)))
  const [line] = await Promise.race([once(createInterface(server.stdout), "line"), ended])
  url = JSON.parse(line).url
}, 300_000)

afterAll(async () => {
  server?.kill()
  await closed
  rmSync(folder, { recursive: true, force: true })
})

test("the installed command uploads a file and downloads it again", async () => {
  const bytes = noise(20_000_000)
  write("original.bin", bytes)
  const blob = JSON.parse(await run(seedhead, ["upload", "original.bin", "--server", url, "--json"]))
  expect(blob).toMatchObject({ sha256: sha256(bytes), size: bytes.length })
  await run(seedhead, ["download", blob.sha256, "--output", "copy.bin", "--server", url])
  expect(sha256(readFileSync(join(folder, "copy.bin")))).toBe(sha256(bytes))
})

test("the three libraries work together on the host's Node", async () => {
  const bytes = noise(100_000)
  write("small.bin", bytes)
  write(
    "use.js",
    `import { Seedhead, SeedheadError, secretKeySigner } from "seedhead"
    import { create, parseDescriptor } from "seedhead/descriptor"
    import { downloadFile, fileSource } from "seedhead/node"

    const client = new Seedhead({ server: process.argv[2], signer: secretKeySigner(process.env.NOSTR_SECRET_KEY) })
    const { sha256 } = await client.upload(fileSource("small.bin"))
    await downloadFile(client, sha256, "small-copy.bin")
    const { size } = parseDescriptor((await create(["small-copy.bin"])).text)
    const failure = await downloadFile(client, "no hash", "nothing").catch((error) => error)
    console.log(JSON.stringify({ sha256, size, oneErrorClass: failure instanceof SeedheadError }))`,
  )
  const result = JSON.parse(await run("node", ["use.js", url]))
  expect(result).toEqual({ sha256: sha256(bytes), size: bytes.length, oneErrorClass: true })
  expect(sha256(readFileSync(join(folder, "small-copy.bin")))).toBe(sha256(bytes))
})

test("the social library takes the main one's signer, and lets the host's Node exit", async () => {
  write(
    "social.js",
    `import { SeedheadError, secretKeySigner } from "seedhead"
    import { Social } from "seedhead/social"
    import { WebSocket } from "ws"

    const signer = secretKeySigner(process.env.NOSTR_SECRET_KEY)
    const social = new Social({ server: process.argv[2], signer, WebSocket })
    await social.postComment("hello", "https://example.com")
    const [{ content }] = await social.fetchComments("https://example.com")
    await social.sendDM(await signer.getPublicKey(), "to myself")
    const message = await new Promise((resolve) => social.watchDMs(resolve))
    const failure = await social.follow("nobody").catch((error) => error)
    social.close()
    console.log(JSON.stringify([content, message.content, failure instanceof SeedheadError]))`,
  )
  expect(JSON.parse(await run("node", ["social.js", url]))).toEqual(["hello", "to myself", true])
})

// Each expected error proves that a type did not decay to `any`.
const IN_BROWSER = `import { Seedhead } from "seedhead"
  import { Social } from "seedhead/social"
  // @ts-expect-error
  export const titles: number[] = (await new Social({ server: "localhost" }).fetchPlaylists()).map(({ title }) => title)
  const blob = await new Seedhead({ server: "localhost" }).upload(new Blob([]))
  export const size: number = blob.size
  // @ts-expect-error
  export const hash: number = blob.sha256`
const IN_NODE = `${IN_BROWSER}
  import { create } from "seedhead/descriptor"
  import { fileSource } from "seedhead/node"
  // @ts-expect-error
  export const length: string = fileSource("file").size
  // @ts-expect-error
  export const md5: number = (await create(["file"])).descriptor.md5`

test.for([
  { module: "nodenext", moduleResolution: "nodenext", types: ["node"], source: IN_NODE },
  { module: "preserve", moduleResolution: "bundler", types: ["node"], source: IN_NODE },
  { module: "preserve", moduleResolution: "bundler", types: [], source: IN_BROWSER },
])("the types check under $moduleResolution resolution, with the globals of $types", async ({ source, ...options }) => {
  const compilerOptions = { ...options, strict: true, noEmit: true, typeRoots: [join(ROOT, "node_modules/@types")] }
  write("typed.ts", source)
  write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["typed.ts"] }))
  expect(await run(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")])).toBe("")
})

test.for([
  ["seedhead", "Seedhead"],
  ["seedhead/social", "Social"],
  ["seedhead/napplet", "MediaShell"],
])("%s bundles for a browser", async ([library, name]) => {
  const stdin = { contents: `export * from "${library}"`, resolveDir: folder }
  const { metafile } = await build({ stdin, bundle: true, format: "esm", write: false, metafile: true })
  expect(Object.values(metafile.outputs)).toMatchObject([{ exports: expect.arrayContaining([name]) }])
})

test("the package holds what a deploy needs, and none of the build's own files", () => {
  expect(readdirSync(join(installed, "storage/migrations"))).toEqual(readdirSync(join(ROOT, "storage/migrations")))
  expect(readdirSync(installed)).toContain("wrangler.toml")
  expect(readdirSync(join(installed, "dist")).filter((name) => name.startsWith("."))).toEqual([])
})
