import { randomBytes } from "node:crypto"
import { once } from "node:events"
import { request } from "node:http"
import { connect } from "node:net"
import { buffer, text } from "node:stream/consumers"
import { promisify } from "node:util"
import { BlossomClient } from "nostr-tools/nipb7"
import { PlainKeySigner } from "nostr-tools/signer"
import { afterAll, beforeAll, expect, test } from "vitest"
import { LocalServer } from "../support/local-server.ts"
import { sha256, User } from "../support/node-user.ts"

const MB = 1_000_000

let server: LocalServer
beforeAll(async () => {
  server = await LocalServer.start({ settings: { MAX_REQUEST_SIZE: "20MB" } })
})
afterAll(() => server.dispose())

const clientOf = (user: User) => new BlossomClient(server.url, new PlainKeySigner(user.secretKey))
const statusOf = async (bytes: Uint8Array) => (await fetch(`${server.url}/${sha256(bytes)}`, { method: "HEAD" })).status
const storedHash = async (bytes: Uint8Array) => sha256(await (await fetch(`${server.url}/${sha256(bytes)}`)).bytes())

function uploadWithNoLength(user: User, bytes: Buffer<ArrayBuffer>) {
  const headers = { Authorization: user.authorization("upload", sha256(bytes)) }
  return fetch(`${server.url}/upload`, { method: "PUT", headers, body: new Blob([bytes]).stream(), duplex: "half" })
}

test.each([
  ["a stated length", 100_000, (size: number) => `Content-Length: ${size}\r\n\r\n`],
  ["a stated length", 12 * MB, (size: number) => `Content-Length: ${size}\r\n\r\n`],
  ["no length", 12 * MB, (size: number) => `Transfer-Encoding: chunked\r\n\r\n${size.toString(16)}\r\n`],
])("a connection cut in an upload with %s of %i bytes stores nothing", async (_form, size, framing) => {
  const user = new User()
  const bytes = randomBytes(size)
  // The token is for the part that arrives, so a server that took the cut for the end would accept it.
  const part = bytes.subarray(0, size * 0.75)
  const { host, hostname, port } = new URL(server.url)
  const socket = connect(Number(port), hostname)
  const token = user.authorization("upload", sha256(part))
  socket.write(`PUT /upload HTTP/1.1\r\nHost: ${host}\r\nAuthorization: ${token}\r\n${framing(size)}`)
  socket.end(part)
  expect(await text(socket)).not.toMatch(/^HTTP\/1.1 2/)

  expect(await statusOf(part)).toBe(404)
  expect(await clientOf(user).list()).toEqual([])
  expect((await user.upload(server.url, bytes)).status).toBe(201)
})

test.each([1000, 12 * MB])("an upload of %i bytes with no Content-Length is stored", async (size) => {
  const bytes = randomBytes(size)
  const response = await uploadWithNoLength(new User(), bytes)
  expect(await response.json()).toMatchObject({ sha256: sha256(bytes), size })
  expect(await storedHash(bytes)).toBe(sha256(bytes))
})

test("a client that sends all before it reads, as Python's does, gets its refusal", async () => {
  const { host, hostname, port } = new URL(server.url)
  const socket = connect(Number(port), hostname).pause()
  socket.write(`PUT /upload HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\nContent-Length: ${15 * MB}\r\n\r\n`)
  await promisify(socket.write).call(socket, Buffer.alloc(15 * MB))
  expect(await text(socket)).toMatch(/^HTTP\/1.1 401 .*needs an Authorization header/s)
})

test("the refusal of an oversize upload reaches a client that is still sending", async () => {
  const bytes = randomBytes(40 * MB)
  await expect(clientOf(new User()).uploadBlob(new Blob([bytes]))).rejects.toThrow(/\(413\).*20 ?MB/)
  const response = await uploadWithNoLength(new User(), bytes)
  expect([response.status, response.headers.get("X-Reason")]).toEqual([413, expect.stringMatching(/20 ?MB/)])
  expect(await statusOf(bytes)).toBe(404)
})

// Text, because that is what workerd would compress; node:http, because fetch would hide it.
test.each([5000, 12 * MB])("%i bytes of text go out uncompressed with an exact length, cold and warm", async (size) => {
  const bytes = Buffer.alloc(size, "all work and no play ")
  expect((await new User().upload(server.url, bytes, "text/plain")).status).toBe(201)
  const reads = [
    { method: "HEAD", status: 200, slice: bytes },
    { method: "GET", status: 200, slice: bytes },
    { method: "GET", range: "bytes=100-4099", status: 206, slice: bytes.subarray(100, 4100) },
    { method: "GET", range: "bytes=100-", status: 206, slice: bytes.subarray(100) },
    { method: "GET", range: "bytes=-300", status: 206, slice: bytes.subarray(-300) },
  ]
  for (const { method, range, status, slice } of [...reads, ...reads]) {
    const headers = { "Accept-Encoding": "gzip, br", ...(range && { Range: range }) }
    const [response] = await once(request(`${server.url}/${sha256(bytes)}`, { method, headers }).end(), "response")
    const { "content-length": length, "content-encoding": encoding } = response.headers
    expect({ status: response.statusCode, length, encoding }, `${method} ${range}`).toEqual({
      status,
      length: `${slice.length}`,
    })
    expect((await buffer(response)).equals(method === "HEAD" ? Buffer.alloc(0) : slice)).toBe(true)
  }
})

test("acknowledged uploads outlive a clean stop and a kill -9", async () => {
  const user = new User()
  const kept = []
  for (const signal of ["SIGINT", "SIGKILL"] as const) {
    const bytes = randomBytes(MB)
    expect((await user.upload(server.url, bytes)).status).toBe(201)
    kept.push(bytes)
    await server.stop(signal)
    await server.restart()
    for (const blob of kept) expect(await storedHash(blob)).toBe(sha256(blob))
    expect(await clientOf(user).list()).toHaveLength(kept.length)
  }
})
