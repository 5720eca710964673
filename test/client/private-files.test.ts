import { join } from "node:path"
import { Validator } from "@seriousme/openapi-schema-validator"
import { build } from "esbuild"
import { generateSecretKey } from "nostr-tools/pure"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import { downloadFile, Seedhead, secretKeySigner } from "../../client/node.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { countingProxy, listen, plainBlossom } from "./loopback.ts"

const PRIVATE = { visibility: "private" }

let server: LocalServer
beforeAll(async () => {
  server = await LocalServer.start({ settings: { ALLOW_PRIVATE_NETWORK: "true" } })
})
afterAll(() => server?.dispose())

function user(url = server.url) {
  const signer = secretKeySigner(generateSecretKey())
  vi.spyOn(signer, "signEvent")
  return new Seedhead({ server: url, signer })
}

const isPublic = (hash) => new Seedhead({ server: server.url }).has(hash)

test.each([
  ["whole", {}],
  ["in chunks", { chunkSize: 1000 }],
])("an upload %s is private under one signature, and sending it again changes that only if asked", async (_, how) => {
  const [client, bytes] = [user(), noise(2500)]
  const hash = sha256(bytes)
  expect(await client.upload(bytes, { ...how, ...PRIVATE })).toMatchObject(PRIVATE)
  expect(client.signer.signEvent).toHaveBeenCalledTimes(1)
  const seen = []
  for (const visibility of [undefined, "public", undefined, "private"]) {
    await client.upload(bytes, { ...how, visibility })
    seen.push(await isPublic(hash))
  }
  expect(seen).toEqual([false, true, true, false])
})

test("an owner reads any number of private files under one signature, and public ones under none", async () => {
  using origin = await plainBlossom()
  const [client, bytes] = [user(), noise(2500)]
  const { sha256: hash } = await client.upload(bytes, PRIVATE)
  const { sha256: copy } = await client.mirror(`${origin.url}/${origin.add(noise(100))}`, PRIVATE)
  const { sha256: open } = await client.upload(noise(100))
  client.signer.signEvent.mockClear()
  await client.download(open)
  expect(client.signer.signEvent).not.toHaveBeenCalled()
  expect(sha256(await client.download(hash))).toBe(hash)
  expect(await downloadFile(client, hash, join(server.folder, "copy"))).toMatchObject({ size: 2500 })
  expect([await client.has(copy), await client.has("0".repeat(64))]).toEqual([true, false])
  expect(client.signer.signEvent).toHaveBeenCalledTimes(1)
  expect(await client.info(copy)).toMatchObject(PRIVATE)
  expect(await Array.fromAsync(client.list())).toHaveLength(3)
  const other = user()
  expect(await Array.fromAsync(other.list(await client.signer.getPublicKey()))).toMatchObject([{ sha256: open }])
  expect([await other.has(hash), await other.has(copy)]).toEqual([false, false])
})

test("a server with no private files is sent nothing private, and its 404 troubles no signer", async () => {
  using plain = await plainBlossom()
  const [client, bytes] = [user(plain.url), noise(100)]
  const refusal = { code: "no-private-files" }
  await expect(client.upload(bytes, PRIVATE)).rejects.toMatchObject(refusal)
  await expect(client.uploadMedia(bytes, PRIVATE)).rejects.toMatchObject(refusal)
  await expect(client.mirror(`${server.url}/${sha256(bytes)}`, PRIVATE)).rejects.toMatchObject(refusal)
  await expect(client.upload(bytes, { visibility: "Privat" })).rejects.toMatchObject({ code: "malformed" })
  expect(await client.has(sha256(bytes))).toBe(false)
  expect(plain.log.map(({ method }) => method)).toEqual(["OPTIONS", "HEAD"])
  expect(client.signer.signEvent).not.toHaveBeenCalled()
})

test("a link opens a file until it is revoked, and a session serves for reading", async () => {
  using proxy = await countingProxy(server.url)
  const client = user(proxy.url)
  const { sha256: hash } = await client.upload(noise(100))
  await client.signIn()
  expect(await client.updateFile(hash, { ...PRIVATE, name: "a" })).toMatchObject({ ...PRIVATE, name: "a" })
  const link = await client.createLink(hash, { expiresIn: "1h" })
  expect([await client.has(hash), await client.links(hash), (await fetch(link.url)).status]).toEqual([
    true,
    [link],
    200,
  ])
  expect(await new Seedhead({ server: proxy.url }).linkInfo(link.token)).toMatchObject({ name: "a", url: link.url })
  await client.revokeLink(hash, link.id)
  expect([await client.links(hash), (await fetch(link.url)).status]).toEqual([[], 404])
  expect(client.signer.signEvent).toHaveBeenCalledTimes(2)
})

test("health gives the report of a server that is down", async () => {
  const report = { ...(await user().health()), status: "down" }
  using down = await listen((_, outgoing) => outgoing.writeHead(503).end(JSON.stringify(report)))
  expect(await user(down.url).health()).toEqual(report)
})

test("a bundle that uses only Seedhead holds neither the admin and imports clients nor zod", async () => {
  const stdin = {
    contents: 'export { Seedhead } from "./client/index.ts"',
    resolveDir: join(import.meta.dirname, "../.."),
  }
  const { outputFiles, metafile } = await build({ stdin, bundle: true, format: "esm", write: false, metafile: true })
  expect(outputFiles[0].text).toContain("revokeLink")
  expect(outputFiles[0].text).not.toMatch(/\/takedowns|\/cookies/)
  expect(Object.keys(metafile.inputs).filter((path) => path.includes("/zod/"))).toEqual([])
})

test("the built server's OpenAPI document is valid", async () => {
  const validator = new Validator()
  expect(await validator.validate(await user().api("GET", "/api/openapi.json"))).toEqual({ valid: true })
  expect(validator.version).toBe("3.1")
})
