import { generateSecretKey } from "nostr-tools/pure"
import { afterEach, expect, test, vi } from "vitest"
import { blossomToken } from "../../client/authorization.ts"
import { Seedhead, SeedheadError, secretKeySigner } from "../../client/index.ts"
import { Transport } from "../../client/transport.ts"
import { MiB } from "../../protocol/quantities.ts"
import { decodeAuthorization } from "../../protocol/token.ts"
import { noise, sha256, utf8 } from "../support/bytes.ts"
import { listen, plainBlossom } from "./loopback.ts"

const signer = secretKeySigner(generateSecretKey())
const clientOf = ({ url }) => new Seedhead({ server: url, signer })

afterEach(() => vi.useRealTimers())

test("a server without PATCH gets one PUT, and tokens when it asks for them", async () => {
  using server = await plainBlossom({ locked: true })
  const client = clientOf(server)
  const bytes = noise(5 * MiB)
  const blob = await client.upload(bytes, { chunkSize: MiB })
  expect(server.log.map(({ method }) => method)).toEqual(["OPTIONS", "HEAD", "PUT"])
  expect(sha256(await client.download(blob.sha256))).toBe(sha256(bytes))
  expect(await Array.fromAsync(client.list())).toEqual([blob])
  await client.delete(blob.sha256)
  expect(await client.has(blob.sha256)).toBe(false)
})

test("a refusal at the preflight spares the body", async () => {
  const intercept = ({ method }, reply) =>
    method === "HEAD" && reply.writeHead(413, { "X-Reason": "1 MB at most" }).end()
  using server = await plainBlossom({ intercept })
  await expect(clientOf(server).upload(noise(5 * MiB))).rejects.toMatchObject({
    code: "too-large",
    message: "1 MB at most",
  })
  expect(server.log.at(-1).method).toBe("HEAD")
})

test("a 202 is polled until the verdict", async () => {
  const bytes = noise(200)
  const blob = { sha256: sha256(bytes), size: 200 }
  const states = [undefined, "verifying", "verifying", "done"]
  using server = await listen((request, reply) => {
    if (request.method === "OPTIONS") return reply.writeHead(204, { Allow: "PATCH", "Max-Chunk-Size": 100 }).end()
    if (request.method === "PATCH") return request.resume().on("end", () => reply.writeHead(202).end("{}"))
    const state = states.shift()
    reply.writeHead(state ? 200 : 404).end(JSON.stringify({ state, received: [[0, 200]], blob }))
  })
  expect(await clientOf(server).upload(bytes)).toMatchObject(blob)
  expect(states).toEqual([])
})

test("a source that ends early fails at once", async () => {
  using server = await listen((request, reply) =>
    request
      .on("error", () => {})
      .resume()
      .on("end", () => reply.end()),
  )
  const source = { size: 500, read: () => new Blob([noise(100)]) }
  await expect(clientOf(server).upload(source)).rejects.toMatchObject({ code: "unreadable" })
})

test.each(["cursor", "inclusive", "exclusive", "none"])("a list is whole when paging is %s", async (paging) => {
  using server = await plainBlossom({ paging })
  const hashes = Array.from({ length: 14 }, (_, index) => server.add(utf8(`${index}`), 1000 - Math.floor(index / 3)))
  const listed = await Array.fromAsync(clientOf(server).list())
  expect(listed.map((blob) => blob.sha256)).toEqual(hashes)
})

test("a download goes on from where its connection broke, and other bytes are refused", async () => {
  const bytes = noise(300_000)
  const intercept = ({ headers }, reply) => {
    if (headers.range) return false
    reply.writeHead(200, { "Content-Length": bytes.length }).write(bytes.subarray(0, 100_000), () => reply.socket.end())
    return true
  }
  using server = await plainBlossom({ ranges: true, intercept })
  const hash = server.add(bytes)
  expect(sha256(await clientOf(server).download(hash))).toBe(hash)
  expect(server.log.at(-1).headers.range).toMatch(/^bytes=[1-9]\d*-$/)
  server.blobs.set(hash, { bytes: noise(bytes.length) })
  await expect(clientOf(server).download(hash)).rejects.toMatchObject({ code: "hash-mismatch" })
})

test("a POST is signed with its payload, and not repeated when its reply is lost", async () => {
  using server = await plainBlossom({ intercept: (request) => request.socket.destroy() })
  await expect(clientOf(server).api("post", "/api/x?q=a b", { é: 1 })).rejects.toMatchObject({ code: "network" })
  expect(server.log).toHaveLength(1)
  expect(decodeAuthorization(server.log[0].headers.authorization).tags).toEqual([
    ["u", `${server.url}/api/x?q=a%20b`],
    ["method", "POST"],
    ["payload", sha256(utf8('{"é":1}'))],
  ])
})

test.each([
  [true, 90, "up"],
  [true, 130, "down"],
  [false, 5, "down"],
])("a server that has answered (%s) and is away for %i s is found %s", async (hasAnswered, seconds, outcome) => {
  vi.useFakeTimers()
  const url = "http://127.0.0.1/"
  const transport = new Transport({ fetch: async () => new Response() })
  if (hasAnswered) await transport.send(url, {})
  const back = Date.now() + seconds * 1000
  const attempt = async () => (Date.now() < back ? Promise.reject(new SeedheadError("network", "down")) : "up")
  const result = transport.retrying(url, {}, attempt).catch(({ message }) => message)
  await vi.runAllTimersAsync()
  expect(await result).toBe(outcome)
})

test("a token reads the same in both base64 alphabets, and is signed anew near its expiry", async () => {
  vi.useFakeTimers()
  const authorize = blossomToken(signer, "https://a.example", "upload", "0".repeat(64))
  const first = await authorize()
  expect(first).toMatch(/^Nostr ([A-Za-z0-9]{4})+$/)
  vi.advanceTimersByTime(50 * 60_000)
  expect(await authorize()).toBe(first)
  vi.advanceTimersByTime(6 * 60_000)
  expect(await authorize()).not.toBe(first)
})
