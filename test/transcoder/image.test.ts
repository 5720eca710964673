import { execSync, spawn } from "node:child_process"
import { once } from "node:events"
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs"
import { tmpdir } from "node:os"
import { basename, join } from "node:path"
import { expect, onTestFinished, test } from "vitest"
import { makeClip } from "../support/clips.ts"
import { faultyServer } from "./faulty-server.ts"
import { postMedia, urlOf } from "./running.ts"
import { tiledHeic } from "./tiled-heic.ts"

const ROOT = join(import.meta.dirname, "../..")
const NOBODY = 65534

const steps = readFileSync(join(ROOT, "transcoder/Dockerfile"), "utf8")
  .replaceAll("\\\n", "")
  .split("\n")
  .flatMap((line) => (/^[A-Z]/.test(line) ? [line.split(/ (.*)/)] : []))
const last = (wanted: string) => steps.findLast(([name]) => name === wanted)?.[1] ?? ""

/** The steps from WORKDIR on. Those before it give the image Node and ffmpeg, which this host has. */
function buildInto(app: string) {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_)|local_prefix/.test(name)),
  )
  for (const [name, rest] of steps.slice(steps.findIndex(([name]) => name === "WORKDIR"))) {
    if (name === "RUN") execSync(rest, { cwd: app, env, stdio: "pipe" })
    if (name !== "COPY") continue
    const [from, to] = rest.split(" ")
    expect(from).toMatch(/^dist\/transcoder\//)
    const source = join(ROOT, from)
    cpSync(source, join(app, to, statSync(source).isFile() ? basename(from) : ""), { recursive: true })
  }
}

test("the image's steps, run in an empty folder, give a service that needs no root", async () => {
  const folder = mkdtempSync(join(tmpdir(), "seedhead-"))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const app = join(folder, "app")
  mkdirSync(app)
  chmodSync(folder, 0o755)
  buildInto(app)
  expect(last("USER")).toBe("node")

  const server = await faultyServer()
  onTestFinished(server.close)
  const [command, ...args] = JSON.parse(last("CMD"))
  expect([command, last("ENV")]).toEqual(["node", "HOST=0.0.0.0 PORT=8080"])
  // A copy, since the checkout may be in a folder that only root can enter.
  cpSync(process.execPath, join(folder, "node"))
  const child = spawn(join(folder, "node"), args, {
    cwd: app,
    env: { PATH: process.env.PATH, HOST: "127.0.0.1", PORT: "0", SEEDHEAD_SERVER: server.url },
    ...(process.getuid?.() === 0 && { uid: NOBODY, gid: NOBODY }),
  })
  onTestFinished(() => void child.kill("SIGKILL"))
  const url = await urlOf(child, "stderr")

  const cleaned = await postMedia(url, await tiledHeic(folder, Array(6).fill([9, 99, 199])))
  expect([cleaned.status, cleaned.headers.get("Content-Type")]).toEqual([200, "image/jpeg"])
  const job = server.job(readFileSync(await makeClip(join(folder, "clip.mp4"))))
  await fetch(`${url}/jobs`, { method: "POST", body: JSON.stringify(job.order("video")) })
  await expect.poll(() => job.posts.failure[0] ?? job.posts.result.at(-1)).toMatchObject({ final: true })
  expect(job.outputs.get(job.posts.result.at(-1).media.hls)?.toString()).toMatch(/^#EXTM3U/)
  child.kill()
  expect(await once(child, "exit")).toEqual([0, null])
})
