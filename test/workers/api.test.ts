import { parse } from "content-disposition"
import { expect, test } from "vitest"
import { FileInfo, Health } from "../../protocol/api.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { hashOfBody, noise, sha256 } from "../support/bytes.ts"
import { bucketWith, failing } from "../support/faults.ts"
import { expectRefusal, isolate } from "../support/worker.ts"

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
