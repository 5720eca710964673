import { randomBytes } from "node:crypto"
import { readdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, beforeAll, expect, test } from "vitest"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"

let server: LocalServer
beforeAll(async () => {
  server = await LocalServer.start()
})
afterAll(() => server.dispose())

const upload = async () => (await new User().upload(server.url, randomBytes(100))).status
const isListening = () =>
  fetch(`${server.url}/api/health`).then(
    () => true,
    () => false,
  )

test("with no settings it takes anyone's upload on loopback, and writes only to the data folder", async () => {
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  expect(await upload()).toBe(201)
  expect(readdirSync(server.folder)).toEqual([".data"])
})

test("a port in use is named", async () => {
  const { port } = new URL(server.url)
  await expect(LocalServer.start({ args: ["--port", port] })).rejects.toThrow(
    `exited with 1: seedhead: Port ${port} on 127.0.0.1 is in use`,
  )
})

test("a port that is no number is refused", async () => {
  await expect(LocalServer.start({ args: ["--port", "80a"] })).rejects.toThrow(/exited with 1.*0 to 65535/)
})

test("a second server on the same data is refused, and the first goes on", async () => {
  await expect(LocalServer.start({ folder: server.folder })).rejects.toThrow(/exited with 1.*Another server is using/)
  expect(await upload()).toBe(201)
})

test("a bad setting stops it with the setting's name", async () => {
  await expect(LocalServer.start({ settings: { USER_QUOTA: "plenty" } })).rejects.toThrow(
    /exited with 1.*seedhead: [^\n]*USER_QUOTA/s,
  )
})

test("kill -9 of the command alone leaves no server and no lock, and the next start reads .dev.vars", async () => {
  process.kill(server.pid, "SIGKILL")
  await expect.poll(isListening).toBe(false)
  writeFileSync(join(server.folder, ".dev.vars"), "ACCESS_POLICY=members\n")
  await server.restart()
  expect(await upload()).toBe(403)
})

test("Ctrl-C stops it quietly with exit code 0", async () => {
  expect(await server.stop("SIGINT")).toBe(0)
  expect(await isListening()).toBe(false)
  expect(server.output.split("\n").filter((line) => line !== "" && !line.startsWith("{"))).toEqual([])
})
