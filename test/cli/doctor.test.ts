import { spawn } from "node:child_process"
import { once } from "node:events"
import { createServer, type IncomingMessage, type RequestListener, request } from "node:http"
import type { AddressInfo } from "node:net"
import { join } from "node:path"
import { text } from "node:stream/consumers"
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest"
import { examine } from "../../cli/doctor/examine.ts"
import { type Finding, findingText } from "../../cli/doctor/finding.ts"
import { secretKeySigner } from "../../client/index.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"

const admin = new User()
const signer = secretKeySigner(admin.secretKey)
let server: LocalServer

beforeAll(async () => {
  const settings = { ACCESS_POLICY: "members", ADMIN_PUBKEYS: admin.pubkey, TRANSCODING: "off" }
  server = await LocalServer.start({ settings })
})
afterAll(() => server.dispose())

async function listen(handler: RequestListener): Promise<string> {
  const http = createServer(handler).listen(0, "127.0.0.1")
  await once(http, "listening")
  onTestFinished(() => void http.close().closeAllConnections())
  return `http://127.0.0.1:${(http.address() as AddressInfo).port}`
}

/** A proxy that passes on no WebSocket, and can damage requests and replies. */
function proxy(damage: (message: IncomingMessage) => void): Promise<string> {
  return listen((incoming, outgoing) => {
    delete incoming.headers.upgrade
    delete incoming.headers.connection
    damage(incoming)
    const { method, headers } = incoming
    const onward = request(server.url + incoming.url, { method, headers, agent: false }, (reply) => {
      damage(reply)
      reply.pipe(outgoing.writeHead(Number(reply.statusCode), reply.headers))
    })
    incoming.pipe(onward.on("error", () => outgoing.destroy()))
  })
}

function faults(findings: Finding[]): Record<string, string> {
  const bad = findings.filter(({ status }) => status === "fail" || status === "warn")
  return Object.fromEntries(bad.map(({ check, status, message }) => [check, `${status}: ${message}`]))
}

async function doctor(args: string[], user?: User): Promise<{ code: number; findings: Finding[] }> {
  const env = { ...process.env, NOSTR_SECRET_KEY: user ? Buffer.from(user.secretKey).toString("hex") : "" }
  const bin = join(import.meta.dirname, "../../cli/bin.js")
  const child = spawn(process.execPath, [bin, "doctor", "--json", ...args], { env })
  const [output, [code]] = await Promise.all([text(child.stdout), once(child, "close")])
  const lines = output.trim().split("\n")
  return { code, findings: lines.map((line) => JSON.parse(line)) }
}

test("a sound server passes every check that can be made, and keeps no test blob", async () => {
  const { code, findings } = await doctor([server.url, "--strict"], admin)
  // Local workerd sends no Date header.
  expect(findings.filter(({ status }) => status !== "ok")).toMatchObject([{ check: "clock", status: "skip" }])
  expect(findings.map(({ check }) => check)).toEqual(
    expect.arrayContaining(["health.database", "cors", "nip-11", "relay", "tracker", "ranges", "clock", "public-url"]),
  )
  expect(code).toBe(0)
  expect(await (await fetch(`${server.url}/list/${admin.pubkey}`)).json()).toEqual([])
})

test("a stranger's key fails the upload, and is told why", async () => {
  const { code, findings } = await doctor([server.url], new User())
  expect(faults(findings)).toEqual({ upload: expect.stringContaining("fail: Only members") })
  expect(code).toBe(1)
})

test("with no key, ranges are tried on a blob of the admin's", async () => {
  await admin.upload(server.url, new TextEncoder().encode("some bytes to read"))
  const findings = await examine({ server: server.url })
  expect(findings.filter(({ status }) => status !== "ok").map(({ check }) => check)).toEqual(["clock", "upload"])
})

test("each thing that a bad proxy breaks is named", async () => {
  const url = await proxy(({ headers }) => {
    for (const name of ["range", "accept", "access-control-allow-headers"]) delete headers[name]
    headers.date = new Date(Date.now() + 600_000).toUTCString()
  })
  expect(faults(await examine({ server: url, signer }))).toEqual({
    clock: expect.stringMatching(/^fail: .* ahead of/),
    cors: "fail: Web clients fail: the Authorization header is not allowed",
    "nip-11": expect.stringMatching(/^fail/),
    relay: "fail: The WebSocket did not open",
    tracker: "fail: The WebSocket did not open",
    ranges: "fail: A range was answered with 200, not 206",
  })
})

test("a wrong PUBLIC_URL, no admin and a dead transcoder are warnings, which --strict fails", async () => {
  const TRANSCODER_URL = await listen((_, outgoing) => outgoing.writeHead(500).end())
  const other = await LocalServer.start({ settings: { PUBLIC_URL: "https://media.example.com", TRANSCODER_URL } })
  onTestFinished(() => other.dispose())
  for (const user of [undefined, admin]) {
    const { code, findings } = await doctor([other.url, ...(user ? ["--strict"] : [])], user)
    expect(faults(findings)).toEqual({
      "public-url": expect.stringMatching(/^warn: .*media\.example\.com/),
      "health.transcoder": expect.stringMatching(/^warn/),
      admin: "warn: The server has no admin",
    })
    expect(code).toBe(user ? 1 : 0)
  }
})

test("a plain Blossom server is not blamed for what it does not offer", async () => {
  const cors = { Origin: "*", Headers: "Authorization, *", Methods: "GET, PUT" }
  const url = await listen(({ method }, outgoing) => {
    for (const [name, value] of Object.entries(cors)) outgoing.setHeader(`Access-Control-Allow-${name}`, value)
    outgoing.writeHead(method === "OPTIONS" ? 204 : 404).end()
  })
  const findings = await examine({ server: url })
  expect(faults(findings)).toEqual({})
  expect(findings[0]?.message).toContain("Not Seedhead")
  expect(findings).toContainEqual(expect.objectContaining({ check: "clock", status: "ok" }))
  expect(faults(await examine({ server: url, seedhead: true }))).toHaveProperty("server")
})

test.each<[string, RequestListener]>([
  ["No answer", ({ socket }) => socket.destroy()],
  ["Not answering as a Blossom server", (_, outgoing) => outgoing.end("<html>")],
  ["Redirects to /elsewhere", (_, outgoing) => outgoing.writeHead(301, { Location: "/elsewhere" }).end()],
  [
    "Bad setting",
    (_, outgoing) => outgoing.writeHead(500).end('{"error":{"code":"misconfigured","message":"Bad setting\\nok"}}'),
  ],
])("%s is the only finding where nothing else can be checked", async (message, handler) => {
  const findings = await examine({ server: await listen(handler) })
  expect(findings).toMatchObject([{ status: "fail", message: expect.stringContaining(message) }])
  expect(findings.map(findingText).join().split("\n")).toHaveLength(2)
})
