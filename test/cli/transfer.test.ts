import { execFile } from "node:child_process"
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { generateSecretKey } from "nostr-tools/pure"
import { afterAll, beforeAll, beforeEach, expect, test, vi } from "vitest"
import { ProgressBars } from "../../cli/progress-bars.ts"
import { MiB } from "../../protocol/quantities.ts"
import { countingProxy, plainBlossom } from "../client/loopback.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { RelayClient } from "../support/relay-client.ts"

const BIN = join(import.meta.dirname, "../../cli/bin.js")

let server: LocalServer
let key: string
beforeAll(async () => {
  server = await LocalServer.start({ settings: { ALLOW_PRIVATE_NETWORK: "true" } })
})
afterAll(() => server?.dispose())
beforeEach(() => {
  key = Buffer.from(generateSecretKey()).toString("hex")
})

function seedhead(...args) {
  const env = { ...process.env, SEEDHEAD_SERVER: server.url, NOSTR_SECRET_KEY: key }
  const { promise, resolve } = Promise.withResolvers()
  const child = execFile(process.execPath, [BIN, ...args], { cwd: server.folder, env }, (_, stdout, stderr) => {
    const lines = args.includes("--json") ? stdout.split("\n").filter(Boolean) : []
    resolve({ code: child.exitCode, stdout, stderr, results: lines.map((line) => JSON.parse(line)) })
  })
  return Object.assign(promise, { child })
}

function save(path, bytes) {
  mkdirSync(dirname(join(server.folder, path)), { recursive: true })
  writeFileSync(join(server.folder, path), bytes)
  return sha256(bytes)
}

const hashOf = (path) => sha256(readFileSync(join(server.folder, path)))

test("a file arrives whole though server and client are each killed, and no finished chunk goes twice", async () => {
  const hash = save("film.bin", noise(21 * MiB))
  const [second, fourth] = [Promise.withResolvers(), Promise.withResolvers()]
  const stops = new Map([
    [String(5 * MiB), second],
    [String(15 * MiB), fourth],
  ])
  using proxy = await countingProxy(server.url, async ({ offset }) => {
    const stop = stops.get(offset)
    if (!stops.delete(offset)) return undefined
    await vi.waitUntil(() => proxy.finished.size > 0, 60_000)
    if (stop === second) await server.kill()
    stop.resolve()
    return stop === fourth ? "hang" : undefined
  })
  const args = ["upload", "film.bin", "--server", proxy.url, "--chunk-size", "5MiB", "-c", "2", "--json"]
  const first = seedhead(...args)
  await second.promise
  await server.restart()
  await fourth.promise
  await vi.waitUntil(() => proxy.finished.size === 4, 60_000)
  first.child.kill("SIGKILL")
  expect(await first).toMatchObject({ code: null, stdout: "" })

  const chunksBefore = proxy.count("PATCH")
  expect(await seedhead(...args)).toMatchObject({ code: 0, results: [{ sha256: hash, path: "film.bin" }] })
  expect(proxy.count("PATCH") - chunksBefore).toBe(1)
  expect(proxy.resent).toEqual([])
  expect(await seedhead("download", hash, "-o", "copy.bin")).toMatchObject({ code: 0, stdout: "copy.bin\n" })
  expect(hashOf("copy.bin")).toBe(hash)
})

test("a new key uploads a folder, lists it by name and deletes; a failure stops nothing but shows in the exit code", async () => {
  key = (await seedhead("keygen", "--json")).results[0].nsec
  const hashes = [save("album/a b.txt", "one"), save("album/deep/é.txt", "two"), save("album/empty", "")]
  save("album/.env", "secret")
  save("outside", "secret")
  symlinkSync("../outside", join(server.folder, "album/link"))
  const upload = await seedhead("upload", "nowhere", "album", "--json")
  expect(upload.code).toBe(1)
  expect(upload.results[0]).toMatchObject({ input: "nowhere", error: { message: "No such file or folder" } })
  expect(
    upload.results
      .slice(1)
      .map((blob) => blob.sha256)
      .sort(),
  ).toEqual(hashes.toSorted())
  expect(upload.stderr).toMatch(/\.env: skipped.*\n.*link: skipped/)

  const removal = await seedhead("rm", "0".repeat(64), `${server.url}/${hashes[0]}.txt`, hashes[2])
  expect(removal).toMatchObject({ code: 1, stderr: expect.stringContaining("0".repeat(64)) })
  expect((await seedhead("ls")).stdout).toMatch(new RegExp(`^${hashes[1]} +3 bytes .* text/plain +é.txt\n$`))
  const all = await seedhead("upload", "album", "--hidden")
  expect([all.stdout, all.stderr]).toEqual([
    expect.stringContaining("album/.env"),
    expect.stringMatching(/^.*link: skipped.*\n$/),
  ])
})

test("download keeps a file that holds something else, and accepts one that is already right", async () => {
  using plain = await plainBlossom()
  const [kept, there, fresh] = [plain.add(noise(10)), save("got/x", "x"), plain.add(noise(10))]
  save(`got/${kept}`, "mine")
  save(`got/${there}`, "x")
  const uri = `blossom:${fresh}.png?xs=${new URL(plain.url).host}`
  const { code, stdout, stderr } = await seedhead("download", `${plain.url}/${kept}`, there, uri, "-o", "got")
  expect([code, stdout]).toEqual([1, `got/${there}\ngot/${fresh}.png\n`])
  expect(stderr).toContain("--force")
  expect([hashOf(`got/${kept}`), hashOf(`got/${fresh}.png`)]).toEqual([sha256("mine"), fresh])
})

test("sync copies what is missing, by mirror or else through this machine", async () => {
  using from = await plainBlossom({ paging: "inclusive" })
  using to = await plainBlossom()
  const hashes = [1, 2, 3, 4, 5].map((time) => from.add(noise(100), time))
  expect((await seedhead("mirror", `${from.url}/${hashes[0]}`)).stdout).toContain(`${server.url}/${hashes[0]}`)
  expect((await seedhead("sync", from.url, "--dry-run")).stderr).toContain("4 to copy")
  const mirrored = await seedhead("sync", from.url, "--json")
  expect(mirrored).toMatchObject({ code: 0, stderr: "seedhead: 4 copied, 1 already there, 0 failed\n" })
  expect(mirrored.results.map(({ via }) => via)).toEqual(Array(4).fill("mirror"))

  const carried = await seedhead("sync", server.url, "--server", to.url, "--json")
  expect(carried.results.map(({ via }) => via)).toEqual(Array(5).fill("upload"))
  const listed = await seedhead("ls", "--server", to.url, "--json")
  expect(listed.results.map((blob) => blob.sha256).sort()).toEqual(hashes.toSorted())
})

test("a missing or mistyped key is named and not printed", async () => {
  key = ""
  expect(await seedhead("ls")).toMatchObject({ code: 1, stderr: expect.stringContaining("seedhead keygen") })
  key = "nsec1mistyped"
  const { code, stderr } = await seedhead("ls")
  expect([code, stderr]).toEqual([1, "seedhead: NOSTR_SECRET_KEY: Expected a secret key as 64 hex digits or an nsec\n"])
})

test.each([true, false])("a bar is drawn and erased only on a terminal (%s)", (isTTY) => {
  vi.stubEnv("TERM", "xterm")
  const written = []
  const bar = new ProgressBars({ isTTY, columns: 60, write: (text) => written.push(text) }).add(
    `${"long/".repeat(20)}film.mp4`,
  )
  bar.update({ phase: "uploading", loaded: 1e9, total: 2e9 })
  bar.close()
  const drawn = [expect.stringMatching(/….{5,10}film\.mp4 uploading █{10}░{10} 50% of 2 GB/), "\x1b[1F\x1b[J"]
  expect(written).toEqual(isTTY ? drawn : [])
})

test("upload --cancel gives up an unfinished upload, once", async () => {
  const [user, bytes] = [new User(), noise(2000)]
  key = Buffer.from(user.secretKey).toString("hex")
  const hash = save("half.bin", bytes)
  const headers = {
    Authorization: user.authorization("upload", hash),
    "X-SHA-256": hash,
    "Upload-Length": "2000",
    "Upload-Offset": "0",
  }
  expect((await fetch(`${server.url}/upload`, { method: "PATCH", headers, body: bytes.slice(0, 1000) })).status).toBe(
    204,
  )
  expect(await seedhead("upload", "--cancel", "half.bin")).toMatchObject({ code: 0, stdout: "Cancelled half.bin\n" })
  expect((await seedhead("upload", "--cancel", "half.bin")).stderr).toContain("no unfinished upload")
})

test("download --author finds a blob on a server that the author lists on SEEDHEAD_RELAYS", async () => {
  const [author, relay] = [new User(), await RelayClient.connect(server.url)]
  const { sha256: hash } = await (await author.upload(server.url, noise(77))).json()
  await relay.publish(author.sign({ kind: 10063, tags: [["server", server.url]] }))
  relay.socket.close()
  using elsewhere = await plainBlossom()
  vi.stubEnv("SEEDHEAD_RELAYS", server.url.replace("http", "ws"))
  const args = ["download", hash, "-o", "found.bin", "--server", elsewhere.url]
  const codes = [(await seedhead(...args)).code, (await seedhead(...args, "--author", author.pubkey)).code]
  vi.unstubAllEnvs()
  expect([...codes, hashOf("found.bin")]).toEqual([1, 0, hash])
})
