import { expect, test } from "vitest"
import { sha256 } from "../support/bytes.ts"
import { appRoutes, CALLERS, everyReply, populated, ROUTES, routeSet } from "../support/route-table.ts"

test("the table has every route of the app, and no other", () => {
  expect(routeSet(ROUTES.map(([key]) => key))).toEqual(appRoutes())
})

test("each route answers each caller as the table says, and tells no outsider of the private file", async () => {
  const statuses = {}
  const leaks = []
  for await (const { key, caller, response, text, file } of everyReply()) {
    statuses[key] = `${statuses[key] ?? ""} ${response.status}`.trim()
    const isOutsider = ["anonymous", "stranger"].includes(caller) && !key.includes("{token}")
    const told = text + [...response.headers]
    if (isOutsider && [...file.family.map(sha256), "secret.mp4"].some((secret) => told.includes(secret)))
      leaks.push(key)
  }
  expect(statuses).toEqual(Object.fromEntries(ROUTES.map(([key, expected]) => [key, expected])))
  expect(leaks).toEqual([])
})

test.each(["quarantine", "block"])("after a %s no route that reads gives anyone the file", async (action) => {
  const { act, file, call } = await populated()
  const reads = ROUTES.filter(
    ([key]) => /^(GET|HEAD) .*\{(blob|token|cid)\}/.test(key) && !/admin|users|uploads|watch|embed/.test(key),
  )
  const served = async () => {
    const found = []
    for (const route of reads) {
      for (const caller of CALLERS) {
        const response = await call(route, caller)
        await response.arrayBuffer()
        if (response.status !== 404) found.push(`${route[0]} to ${caller}`)
      }
    }
    return found
  }
  expect(await served()).toContain("GET /s/{token}/{blob} to anonymous")
  await act(`/files/${file.sha256}/${action}`)
  expect(await served()).toEqual([])
})

test("a private name stays out of shared caches when another owner makes the bytes public", async () => {
  const { server, users, file } = await populated()
  await users.stranger.upload(file.source, { "Content-Disposition": "attachment; filename=open.mp4" })
  const path = `/api/download/${file.sha256}`
  const told = ({ headers }) => [headers.get("Content-Disposition"), headers.get("Cache-Control")]
  expect([told(await users.owner.api("HEAD", path)), told(await server.fetch(path, { method: "HEAD" }))]).toEqual([
    [expect.stringContaining("secret.mp4"), expect.stringMatching(/^private, no-store/)],
    [expect.stringContaining("open.mp4"), expect.stringMatching(/^public, max-age=30,/)],
  ])
})

test("a name stays one parameter of one header", async () => {
  const { users, file } = await populated()
  await users.owner.api("PATCH", `/api/users/me/files/${file.sha256}`, { name: 'a"; x="é\r\nSet-Cookie: b' })
  const { headers } = await users.owner.api("HEAD", `/api/download/${file.sha256}`)
  expect(headers.has("Set-Cookie")).toBe(false)
  expect(headers.get("Content-Disposition")).toMatch(/^attachment; filename="(\\"|[ !#-~])*"; filename\*=[\w'%.-]+$/)
})
