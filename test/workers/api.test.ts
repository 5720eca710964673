import { parse } from "content-disposition"
import { expect, test } from "vitest"
import { FileInfo, Health } from "../../protocol/api.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { hashOfBody, noise, sha256 } from "../support/bytes.ts"
import { bucketWith, failing } from "../support/faults.ts"
import { expectRefusal, isolate, now, rows } from "../support/worker.ts"

test("a cross-origin GET / is 200 with CORS", async () => {
  const response = await isolate().fetch("/", { headers: { Origin: "https://app.example.org" } })
  expect([response.status, response.headers.get("Access-Control-Allow-Origin")]).toEqual([200, "*"])
})

test.each(["/upload", "/mirror", `/${sha256("a")}`, "/api/health"])(
  "a preflight of %s follows BUD-01",
  async (path) => {
    const { status, headers } = await isolate().fetch(path, { method: "OPTIONS" })
    expect([status, headers.get("Access-Control-Allow-Headers")]).toEqual([204, "Authorization, *"])
    expect(headers.get("Access-Control-Allow-Methods")).toMatch(/GET, HEAD, PUT.*DELETE/)
  },
)

test("a signed route is never redirected", async () => {
  const server = isolate({ PUBLIC_URL: "https://cdn.example.org" })
  await expectRefusal(server.fetch("/upload/", { method: "PUT" }), 404, /Nothing here answers PUT/)
  expect((await server.user().put(noise(9))).status).toBe(201)
})

test("a file's name stays text in its info and its download header", async () => {
  const server = isolate()
  const sent = `attachment; filename*=UTF-8''${encodeURIComponent('../写真 "é"; x=1\r\n.png')}`
  const blob = await server.user().upload(noise(9, 1), { "Content-Disposition": sent })
  const name = '写真 "é"; x=1.png'
  expect(FileInfo.parse(await server.json(`/api/info/${blob.sha256}`))).toMatchObject({
    ...blob,
    name,
    type: "image/png",
  })
  const response = await server.fetch(`/api/download/${blob.sha256}`)
  const header = response.headers.get("Content-Disposition")
  expect(header).toMatch(/^[\x20-\x7e]+$/)
  expect(parse(header)).toEqual({ type: "attachment", parameters: { filename: name } })
  expect(await hashOfBody(response)).toBe(blob.sha256)
})

test("a broken Content-Disposition costs only the name", async () => {
  const server = isolate()
  const blob = await server
    .user()
    .upload(noise(9, 1), { "Content-Disposition": "attachment; filename*=UTF-8''%E0%A4%A" })
  const response = await server.fetch(`/api/download/${blob.sha256}`, { method: "HEAD" })
  expect(response.headers.get("Content-Disposition")).toBe(`attachment; filename=${blob.sha256}.bin`)
})

test("/api reports errors as JSON", async () => {
  const response = await expectRefusal(isolate().fetch(`/api/info/${sha256("a")}`), 404, /no blob/)
  expect(await response.json()).toEqual({ error: { code: "not-found", message: response.headers.get("X-Reason") } })
})

test("X-Reason stays ASCII while the body keeps the text", async () => {
  const alice = isolate({ BUCKET: bucketWith(() => Promise.reject(new Refusal("forbidden", "写真\nà"))) }).user()
  const response = await expectRefusal(alice.put(noise(9)), 403, /^\?{4}$/)
  expect(await response.text()).toBe("写真\nà\n")
})

test("health names the component that is down", async () => {
  expect(Health.parse(await isolate().json("/api/health")).components.bucket.status).toBe("ok")
  const response = await isolate({ BUCKET: bucketWith(failing("get", "down")) }).fetch("/api/health")
  expect(response.status).toBe(503)
  expect((await response.json()).components).toMatchObject({ bucket: { status: "down" }, database: { status: "ok" } })
})

test("a bad setting is reported by name", async () => {
  await expectRefusal(isolate({ USER_QUOTA: "lots" }).fetch("/api/health"), 500, /USER_QUOTA: expected a size/)
})

test("health warns of a missing secret, and of a job that has been due for an hour", async () => {
  const health = async (settings) => (await isolate(settings).json("/api/health")).components
  expect(await health()).toMatchObject({ secret: { status: "ok" }, jobs: { status: "ok" } })
  expect((await health({ SERVER_SECRET: "" })).secret.status).toBe("degraded")
  await rows(
    "INSERT INTO jobs (kind, subject, priority, due_at, created_at) VALUES ('feed', '', 0, ?, 0)",
    now() - 3700,
  )
  expect((await health()).jobs).toMatchObject({ status: "degraded", message: expect.stringContaining("feed") })
  await rows("INSERT INTO paused_kinds VALUES ('feed')")
  expect((await health()).jobs.status).toBe("ok")
})

test("/api/about follows the settings, and a larger MAX_BLOB_SIZE raises the chunk size", async () => {
  const settings = { PUBLIC_URL: "cdn.example.org", MAX_BLOB_SIZE: "200GB", USER_QUOTA: "1GB", RETAIN_IDLE: "1h" }
  expect(await isolate(settings).json("/api/about")).toMatchObject({
    name: "cdn.example.org",
    relay: "wss://cdn.example.org",
    access: "open",
    limits: { blob: 200e9, request: 100e6, chunk: 20 * 2 ** 20, quota: 1e9 },
    retention: [{ rule: "idle", period: 3600 }],
  })
})

test("/media is 404 with TRANSCODING off, and otherwise needs a length", async () => {
  const bytes = noise(9)
  const send = (server) => {
    const headers = { Authorization: server.user().token("media", [sha256(bytes)]) }
    return server.fetch("/media", { method: "PUT", body: new Blob([bytes]).stream(), headers })
  }
  await expectRefusal(send(isolate()), 404, /use \/upload/)
  await expectRefusal(send(isolate({ TRANSCODING: "on" })), 411, /Content-Length/)
})
