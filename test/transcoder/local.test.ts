import { spawnSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import sharp from "sharp"
import { expect, onTestFinished, test } from "vitest"
import { LocalServer } from "../support/local-server.ts"
import { sha256, User } from "../support/node-user.ts"
import { processesWith } from "./running.ts"

const PATIENT = { timeout: 30_000 }

async function started(settings = {}) {
  const server = await LocalServer.start({ settings })
  onTestFinished(() => server.dispose())
  return server
}

const json = async (url: string) => (await fetch(url)).json()

test("a transcoder that dies is replaced on its port, and none outlives a kill -9 of the server", async () => {
  const server = await started()
  process.kill(server.transcoderPid, "SIGKILL")
  const picture = await sharp({ create: { width: 9, height: 9, channels: 3, background: "red" } })
    .png()
    .toBuffer()
  await new User().upload(server.url, picture, "image/png")
  await expect.poll(async () => (await json(`${server.url}/api/info/${sha256(picture)}`)).dim, PATIENT).toBe("9x9")

  const children = spawnSync("ps", ["-A", "-o", "ppid=,pid="], { encoding: "utf8" }).stdout
  const own = () =>
    processesWith("transcoder/main.js").filter((pid) => new RegExp(`\\b${server.pid} +${pid}\\b`).test(children))
  expect(own()).toHaveLength(1)
  process.kill(server.pid, "SIGKILL")
  await expect.poll(own, PATIENT).toEqual([])
})

test("with no ffmpeg and no way to install it, the server starts, and it and its health say how to get it", async () => {
  const server = await started({ PATH: "" })
  const { components } = await json(`${server.url}/api/health`)
  expect(components.transcoder).toEqual({ status: "degraded", message: expect.stringMatching(/ffmpeg.*install/) })
  expect(server.output).toContain(components.transcoder.message)
})

test("with TRANSCODING off there is no transcoder", async () => {
  expect((await started({ TRANSCODING: "Off" })).transcoderPid).toBeUndefined()
})

/** Runs the tests' set-up on a host whose PATH holds only these shell scripts. */
function setUpWith(scripts: Record<string, string>) {
  const bin = mkdtempSync(join(tmpdir(), "seedhead-"))
  onTestFinished(() => rmSync(bin, { recursive: true }))
  writeFileSync(join(bin, "log"), "")
  for (const [name, body] of Object.entries({ sudo: 'shift; [ "$1" = true ] || { shift 2; "$@"; }', ...scripts })) {
    writeFileSync(join(bin, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 })
  }
  const script = join(import.meta.dirname, "../../scripts/test-tools.ts")
  const result = spawnSync(process.execPath, [script], { cwd: bin, env: { PATH: bin }, encoding: "utf8" })
  return { ...result, log: readFileSync(join(bin, "log"), "utf8") }
}

test("set-up installs only what is missing, and says so", () => {
  const apt = 'echo "$@" >> log; for tool in ffmpeg ffprobe aria2c; do : > $tool; done'
  const { status, stderr, log } = setUpWith({ "apt-get": apt, chromium: "", ps: "" })
  expect([status, stderr]).toEqual([0, "Installing ffmpeg, aria2 with apt-get…\n"])
  expect(log).toMatch(/^update.*\ninstall -y .* ffmpeg aria2\n$/)
})

test("set-up fails and names what it could not install", () => {
  const { status, stderr } = setUpWith({ "apt-get": "exit 100", ffmpeg: "", ffprobe: "", aria2c: "", ps: "" })
  expect([status, stderr]).toEqual([1, expect.stringContaining("The tests need chromium on PATH")])
})
