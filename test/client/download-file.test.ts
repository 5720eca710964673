import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { finalizeEvent, generateSecretKey, getPublicKey } from "nostr-tools/pure"
import { afterEach, beforeEach, expect, test } from "vitest"
import { downloadFile, Seedhead, secretKeySigner } from "../../client/node.ts"
import { MiB } from "../../protocol/quantities.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { plainBlossom, relayWith } from "./loopback.ts"

let folder: string
let path: string
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "seedhead-"))
  path = join(folder, "out.bin")
})
afterEach(() => rmSync(folder, { recursive: true }))

const clientOf = ({ url }) => new Seedhead({ server: url, signer: secretKeySigner(generateSecretKey()) })

test.each([
  [true, 0],
  [false, 0],
  [true, 1],
  [true, MiB],
  [false, 3 * MiB + 1],
  [true, 17 * MiB],
])("with ranges %s, %i bytes arrive and nothing else is left", async (ranges, size) => {
  using server = await plainBlossom({ ranges })
  const hash = server.add(noise(size))
  expect(await downloadFile(clientOf(server), hash, path)).toMatchObject({ path, size })
  expect(sha256(readFileSync(path))).toBe(hash)
  expect(readdirSync(folder)).toEqual(["out.bin"])
})

async function interrupted() {
  let isDown = true
  const intercept = ({ headers }, reply) =>
    isDown && !headers.range.startsWith("bytes=0-") && reply.writeHead(410).end()
  const server = await plainBlossom({ ranges: true, intercept })
  const hash = server.add(noise(3 * MiB))
  await expect(downloadFile(clientOf(server), hash, path)).rejects.toMatchObject({ status: 410 })
  expect(readdirSync(folder)).not.toContain("out.bin")
  isDown = false
  server.log.length = 0
  return { ...server, hash }
}

test("an interrupted download asks only for the rest", async () => {
  using server = await interrupted()
  await downloadFile(clientOf(server), server.hash, path)
  expect(server.log.map(({ headers }) => headers.range)).toEqual([
    `bytes=${MiB}-${2 * MiB - 1}`,
    `bytes=${2 * MiB}-${3 * MiB - 1}`,
  ])
  expect(sha256(readFileSync(path))).toBe(server.hash)
})

test.each([".part", ".json"])("a damaged %s file costs only time", async (suffix) => {
  using server = await interrupted()
  const damaged = readdirSync(folder).find((name) => name.endsWith(suffix))
  writeFileSync(join(folder, damaged), noise(4 * MiB))
  await downloadFile(clientOf(server), server.hash, path)
  expect(sha256(readFileSync(path))).toBe(server.hash)
})

test("wrong bytes and a wrong size leave an existing file as it was", async () => {
  using server = await plainBlossom({ ranges: true })
  const hash = server.add(noise(100))
  writeFileSync(path, "mine")
  const client = clientOf(server)
  await expect(downloadFile(client, `blossom:${hash}.bin?sz=99`, path)).rejects.toMatchObject({ code: "size-mismatch" })
  server.blobs.set(hash, { bytes: noise(100) })
  await expect(downloadFile(client, hash, path)).rejects.toMatchObject({ code: "hash-mismatch" })
  expect(readdirSync(folder)).toEqual(["out.bin"])
  expect(readFileSync(path, "utf8")).toBe("mine")
})

test("past hints that lie or want a token, a URI falls back to the author's newest signed list", async () => {
  using liar = await plainBlossom()
  using locked = await plainBlossom({ locked: true })
  using good = await plainBlossom()
  using unused = await plainBlossom()
  const bytes = noise(1000)
  const hash = good.add(bytes)
  for (const server of [locked, unused]) server.add(bytes)
  liar.blobs.set(hash, { bytes: noise(2000) })
  const key = generateSecretKey()
  const list = (created_at, { url }) =>
    finalizeEvent({ kind: 10063, created_at, content: "", tags: [["server", url]] }, key)
  using relay = await relayWith([list(1, unused), list(2, good), { ...list(3, unused), sig: list(4, unused).sig }])
  const uri = `blossom:${hash}.pdf?xs=${liar.url}&xs=${locked.url}&as=${getPublicKey(key)}`
  const result = await downloadFile(clientOf(unused), uri, path, { relays: [relay.url] })
  expect(result.url).toBe(`${good.url}/${hash}.pdf`)
  expect(sha256(readFileSync(path))).toBe(hash)
  expect(locked.log.map(({ headers }) => headers.authorization)).toEqual([undefined])
  expect(unused.log).toEqual([])
})
