import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, beforeAll, expect, test } from "vitest"
import type { Bundle } from "../../cli/runtime/bundle.ts"
import { type Runtime, startRuntime } from "../../cli/runtime/runtime.ts"

const PROBE = `
const reach = (answer) => answer.then(() => "reached", () => "refused")
const column = async (env, sql) => (await env.DB.prepare(sql).raw()).flat()
export default {
  async fetch(request, env) {
    const { pathname, port } = new URL(request.url)
    const self = "http://localhost:" + port + "/"
    if (pathname === "/cf") return Response.json(request.cf)
    if (pathname === "/ticks") return Response.json(await column(env, "SELECT cron FROM ticks"))
    if (pathname === "/migrations") return Response.json(await column(env, "SELECT name FROM d1_migrations"))
    if (pathname === "/outbound") return Response.json([await reach(fetch(self)), await reach(env.PUBLIC_INTERNET.fetch(self))])
    return Response.json("the Worker saw " + request.url)
  },
  async scheduled({ cron }, env) {
    await env.DB.prepare("INSERT INTO ticks VALUES (?)").bind(cron).run()
  },
}`
const EVERY_SECOND = "* * * * * *"
const FIRST = { name: "0001_ticks.sql", statements: ["CREATE TABLE ticks (cron TEXT)"] }

const data = mkdtempSync(join(tmpdir(), "seedhead-"))
let runtime: Runtime

function start(migrations = [FIRST]) {
  const bundle: Bundle = {
    main: "probe.js",
    modules: [{ path: "probe.js", type: "ESModule", contents: PROBE }],
    options: { name: "probe", compatibilityDate: "2026-12-01", d1Databases: { DB: "DB" } },
    crons: [EVERY_SECOND],
    databases: [{ binding: "DB", table: "d1_migrations", migrations }],
    settingNames: [],
  }
  return startRuntime(bundle, { host: "127.0.0.1", port: 0, data, settings: {} })
}

const ask = async (path: string, headers = {}) => (await fetch(runtime.url + path, { headers })).json()

beforeAll(async () => {
  runtime = await start()
})
afterAll(async () => {
  await runtime.stop()
  rmSync(data, { recursive: true })
})

test("the Worker sees the connection's address, whatever the headers claim", async () => {
  const forged = JSON.stringify({ clientIp: "203.0.113.9", country: "XX" })
  const headers = { "MF-CF-Blob": forged, undefined: forged, "MF-Client-IP": "203.0.113.9" }
  expect(await ask("/cf", headers)).toEqual({ clientIp: expect.stringMatching(/^127\.0\.0\.1:\d+$/) })
})

test("Miniflare's routes and headers mean nothing at the front door", async () => {
  const path = "/cdn-cgi/local/scheduled"
  expect(await ask(path, { "MF-Original-URL": `${runtime.url}/cf` })).toBe(`the Worker saw ${runtime.url}${path}`)
})

test("PUBLIC_INTERNET refuses a name that resolves to a private address", async () => {
  expect(await ask("/outbound")).toEqual(["reached", "refused"])
})

test("the cron schedule fires", async () => {
  await expect.poll(() => ask("/ticks")).toContain(EVERY_SECOND)
})

test("a migration that fails is rolled back whole, and each is applied once", async () => {
  await runtime.stop()
  const second = { name: "0002_more.sql", statements: ["CREATE TABLE more (id INTEGER)"] }
  const broken = { ...second, statements: [...second.statements, "DROP TABLE absent"] }
  await expect(start([FIRST, broken])).rejects.toThrow(/0002_more.sql.*no such table/)
  runtime = await start([FIRST, second])
  expect(await ask("/migrations")).toEqual([FIRST.name, second.name])
})
