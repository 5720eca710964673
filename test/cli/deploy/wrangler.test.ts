import { execFile } from "node:child_process"
import { once } from "node:events"
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { promisify } from "node:util"
import { afterAll, beforeAll, expect, test } from "vitest"
import { type Config, deployConfig } from "../../../cli/deploy/config.ts"
import { deployServer } from "../../../cli/deploy/deploy.ts"
import { liveBindings } from "../../../cli/deploy/live-worker.ts"
import { requireLogin } from "../../../cli/deploy/prerequisites.ts"
import { missingResources } from "../../../cli/deploy/resources.ts"
import { installedWrangler, type Wrangler } from "../../../cli/deploy/wrangler.ts"

const ROOT = join(import.meta.dirname, "../../..")
const folder = mkdtempSync(join(tmpdir(), "seedhead-"))

/** Cloudflare's API as far as wrangler reads it here. The first part of a path picks the state of the account. */
const REPLIES: [RegExp, result: unknown, error?: number][] = [
  [/^\/new\/.*\/secrets/, null, 10007],
  [/^\/denied\/.*\/secrets/, null, 10013],
  [/\/secrets/, [{ name: "SERVER_SECRET", type: "secret_text" }]],
  [/\/deployments/, { deployments: [{ versions: [{ version_id: "v1", percentage: 100 }] }] }],
  [/\/versions\/v1/, { resources: { bindings: [{ name: "USER_QUOTA", type: "plain_text", text: "1GB" }] } }],
  [/\/r2\/buckets\//, null, 10006],
  [/\/d1\/database/, [{ name: "seedhead", uuid: "d1" }]],
  [/\/queues/, []],
]
const api = createServer(({ url = "" }, response) => {
  const [, result, code] = REPLIES.find(([path]) => path.test(url)) ?? [null, null, 7003]
  const errors = code ? [{ code, message: "Refused" }] : []
  response.writeHead(code ? 404 : 200).end(JSON.stringify({ success: !code, result, errors, messages: [] }))
})
let config: Config

beforeAll(async () => {
  await once(api.listen(0, "127.0.0.1"), "listening")
  config = await deployConfig(ROOT, { transcoder: false })
  writeFileSync(join(folder, "wrangler.json"), JSON.stringify(config))
})
afterAll(() => {
  api.close()
  rmSync(folder, { recursive: true })
})

/** The real wrangler, with none of the developer's own credentials. */
function wranglerOn(state: string, token = "for-the-test"): Wrangler {
  const env = {
    CLOUDFLARE_API_BASE_URL: `http://127.0.0.1:${(api.address() as AddressInfo).port}/${state}`,
    CLOUDFLARE_API_TOKEN: token,
    CLOUDFLARE_API_KEY: "",
    CLOUDFLARE_ACCOUNT_ID: "a1",
    WRANGLER_CACHE_DIR: folder,
    HOME: folder,
    XDG_CONFIG_HOME: folder,
  }
  return (args) => installedWrangler([...args, "--config", join(folder, "wrangler.json")], { env })
}

test("wrangler's real answers tell a missing Worker from one that cannot be read", async () => {
  expect((await liveBindings(wranglerOn("new"))).size).toBe(0)
  await expect(liveBindings(wranglerOn("denied"))).rejects.toThrow("10013")
  expect([...(await liveBindings(wranglerOn("live"))).values()]).toEqual([
    { name: "USER_QUOTA", type: "plain_text", text: "1GB" },
    { name: "SERVER_SECRET", type: "secret_text" },
  ])
})

test("wrangler's real answers tell what is missing", async () => {
  const missing = await missingResources(wranglerOn("new"), config, new Map())
  expect(missing.map(({ label }) => label)).toEqual([
    "bucket seedhead",
    "queue seedhead-jobs",
    "queue seedhead-jobs-dead",
  ])
  await expect(requireLogin(wranglerOn("new", ""), config)).rejects.toThrow("wrangler login")
})

test("wrangler accepts a package with no source, and the assets and bindings of its wrangler.toml", async () => {
  const root = join(folder, "package")
  for (const path of ["dist/worker", "transcoder/Dockerfile"]) {
    cpSync(join(ROOT, path), join(root, path), { recursive: true })
  }
  mkdirSync(join(root, "dist/web"))
  writeFileSync(join(root, "dist/web/index.html"), "")
  const toml = readFileSync(join(ROOT, "wrangler.toml"), "utf8")
  const assets = toml.includes("[assets]") ? "" : '[assets]\ndirectory = "dist/web"'
  writeFileSync(join(root, "wrangler.toml"), `${toml}\n${assets}\n[version_metadata]\nbinding = "ADDED"\n`)
  const said: string[] = []
  const wrangler: Wrangler = async (args) => String(said.push(await installedWrangler(args)))
  const around = { root, wrangler, say: (line: string) => said.push(line), patience: 0 }
  await deployServer({ name: "media", transcoder: true, dryRun: true }, around)
  const container = "- media-transcoder (durable_object)"
  for (const part of ["secp256k1.wasm", join(root, "dist/web"), "env.ADDED", "env.DB (media)", container]) {
    expect(said.join("\n")).toContain(part)
  }
})

test("the image has the name that the Worker starts, and builds from any folder", async () => {
  const { containers } = await deployConfig(ROOT, { transcoder: true })
  expect(containers.map(({ images }) => images)).toEqual([
    { transcoder: { dockerfile: join(ROOT, "transcoder/Dockerfile"), build_context: ROOT } },
  ])
})

test("the command makes a dry run with no Docker, and refuses bad flags", async () => {
  const deploy = (...args: string[]): Promise<{ stdout: string }> =>
    promisify(execFile)(process.execPath, [join(ROOT, "cli/bin.js"), "deploy", "-n", ...args], { cwd: folder })
  const { stdout } = await deploy("--no-transcoder")
  expect(stdout).toContain("queue seedhead-jobs-dead")
  expect(stdout).not.toContain("seedhead-transcoder")
  await expect(deploy("--name", "My Server")).rejects.toThrow("lowercase letters")
  await expect(deploy("--domain", "example.com/media")).rejects.toThrow("Expected a host name")
  await expect(deploy("--admin", "alice")).rejects.toThrow("Expected a public key")
})
