import { expect, test, vi } from "vitest"
import { hashOfBody, noise, sha256 } from "../support/bytes.ts"
import { withAdmin } from "../support/family.ts"
import { expectRefusal, isolate, ORIGIN, rows } from "../support/worker.ts"

const PRIVATE = { "X-Visibility": "private" }
const mine = (hash, rest = "") => `/api/users/me/files/${hash}${rest}`
const answer = async (pending) => {
  const response = await pending
  return [response.status, [...response.headers], await response.text()]
}

const readsOf = (hash) => [
  `/${hash}`,
  ...["info", "download", "stream", "thumbnail", "torrent"].map((route) => `/api/${route}/${hash}`),
  ...["master.m3u8", "qualities", "480p"].map((name) => `/api/stream/${hash}/${name}`),
]

test("to anyone else a private file and its derivatives answer exactly as a missing one, warm or cold", async () => {
  const { server, video, admin } = withAdmin()
  const [alice, bob] = [server.user(), server.user()]
  const file = await video(alice, PRIVATE)
  const missing = sha256(noise(1))
  const attempts = (user, hash) => [
    ...readsOf(hash).flatMap((path) => [server.fetch(path), user.api("GET", path)]),
    server.fetch(`/${hash}`, { method: "HEAD", headers: { Authorization: user.token("get", [hash]) } }),
    server.fetch(`/list/${alice.pubkey}?cursor=${hash}`),
    server.fetch("/report", { method: "PUT", body: JSON.stringify(user.sign({ kind: 1984, tags: [["x", hash]] })) }),
    user.mirror(`${ORIGIN}/${hash}`, hash),
    user.delete(hash),
    user.api("PATCH", mine(hash), { visibility: "public" }),
    user.api("POST", mine(hash, "/links")),
    user.api("GET", `/api/admin/files/${hash}/content`),
  ]
  for (const bytes of file.family) {
    expect(await hashOfBody(await alice.api("GET", `/${sha256(bytes)}`))).toBe(sha256(bytes))
    for (const user of [bob, admin]) {
      const answers = await Promise.all(attempts(user, sha256(bytes)).map(answer))
      expect(answers).toEqual(await Promise.all(attempts(user, missing).map(answer)))
      expect(answers.filter(([status]) => status < 400)).toEqual([])
    }
  }
  expect(await alice.list()).toEqual([])
  expect(await rows("SELECT 1 FROM jobs WHERE kind = 'torrent'")).toEqual([])
})

test("its owner reads it with any kind of token, and no shared cache may keep it", async () => {
  const { server, video } = withAdmin()
  const alice = server.user()
  const { sha256: hash, visibility } = await video(alice, { "X-Visibility": "Private" })
  expect(visibility).toBe("private")
  const session = `Bearer ${(await alice.json("POST", "/api/session")).token}`
  for (const Authorization of [alice.token("get"), alice.token("get", [hash]), session]) {
    for (const path of readsOf(hash).filter((route) => !route.includes("torrent"))) {
      const response = await server.fetch(path, { headers: { Authorization } })
      await response.arrayBuffer()
      expect([path, response.status, response.headers.get("Cache-Control")]).toEqual([
        path,
        200,
        expect.stringMatching(/no-store/),
      ])
    }
  }
  for (const Authorization of [alice.token("upload", [hash]), alice.token("get", [sha256(noise(1))]), "Nostr x"]) {
    expect(await server.status(`/${hash}`, { headers: { Authorization } })).toBe(404)
  }
  const listed = await server.json(`/list/${alice.pubkey}`, { headers: { Authorization: alice.token("list") } })
  expect(listed).toMatchObject([{ sha256: hash, visibility: "private" }])
})

test("a second uploader learns nothing of a private owner, and makes the blob public under their own name", async () => {
  const { server, video } = withAdmin()
  const [alice, bob] = [server.user(), server.user()]
  const file = await video(alice, { ...PRIVATE, "Content-Disposition": "attachment; filename=secret.mp4" })
  const response = await bob.put(file.source)
  expect([response.status, (await response.json()).nip94.length]).toEqual([201, 4])
  expect(await server.json(`/api/info/${file.sha256}`)).toMatchObject({ name: null, visibility: "public" })
  expect(await alice.json("GET", `/api/info/${file.sha256}`)).toMatchObject({
    name: "secret.mp4",
    visibility: "private",
  })
  expect([await server.has(file.rendition), await alice.list()]).toEqual([true, []])
  await bob.delete(file.sha256)
  expect([await server.has(file.source), await server.has(file.rendition)]).toEqual([false, false])
})

test("visibility and name change afterwards, with the torrent and the derivatives", async () => {
  const { server, video } = withAdmin()
  const alice = server.user()
  const file = await video(alice)
  const served = async () => [
    ...(await Promise.all(file.family.map(server.has))),
    (await server.json("/api/p2p/stats")).torrents === 1,
  ]
  expect(await served()).toEqual(Array(5).fill(true))
  const hidden = await alice.json("PATCH", mine(file.sha256), { visibility: "private", name: "a/b é.mp4" })
  expect([hidden.name, hidden.visibility, hidden.magnet]).toEqual(["b é.mp4", "private", undefined])
  expect(await served()).toEqual(Array(5).fill(false))
  await alice.upload(file.source)
  expect(await alice.json("PATCH", mine(file.sha256), { name: null })).toMatchObject({
    name: null,
    visibility: "private",
  })
  await alice.api("PATCH", mine(file.sha256), { visibility: "public" })
  expect(await served()).toEqual(Array(5).fill(true))
  await alice.upload(file.source, PRIVATE)
  expect(await served()).toEqual(Array(5).fill(false))
  await expectRefusal(alice.api("PATCH", mine(file.sha256), { visiblity: "private" }), 400, /visiblity/)
})

test("every way in takes the header, and refuses a word it does not know", async () => {
  const server = isolate()
  const [alice, bob] = [server.user(), server.user()]
  const [late, held, mirrored] = [noise(2000), noise(2000), noise(2000)]
  await expectRefusal(alice.put(late, { "X-Visibility": "privat" }), 400, /public or private/)
  await alice.patch(late, 0, 1000)
  await alice.patch(late, 1000, 2000, { headers: PRIVATE })
  await alice.upload(held)
  await alice.patch(held, 0, 1000, { headers: PRIVATE })
  const { url } = await bob.upload(mirrored)
  const headers = { ...PRIVATE, Authorization: alice.token("upload", [sha256(mirrored)]) }
  await server.fetch("/mirror", { method: "PUT", body: JSON.stringify({ url }), headers })
  await bob.delete(sha256(mirrored))
  expect(await Promise.all([late, held, mirrored].map(server.has))).toEqual([false, false, false])
  expect((await alice.json("GET", "/api/users/me")).files).toBe(3)
})

test("a share link opens one file and its stream, until it is revoked, expires or loses its file", async () => {
  const { server, video } = withAdmin()
  const alice = server.user()
  const [file, other] = [await video(alice, PRIVATE), await video(alice, PRIVATE)]
  const share = (body) => alice.json("POST", mine(file.sha256, "/links"), body)
  const [link, brief, last] = [await share(), await share({ expiresIn: "1 hour" }), await share({ expiresIn: 86_400 })]
  const named = (await (await server.fetch(link.hls)).text()).split("\n")[1]
  const part = await server.fetch(new URL(named, link.hls))
  expect([await hashOfBody(part), part.headers.get("Cache-Control")]).toEqual([
    sha256(file.rendition),
    expect.stringMatching(/^private/),
  ])
  expect(await server.json(new URL("info", link.url))).toMatchObject({ url: link.url, hls: link.hls })
  expect(await server.status(new URL(other.sha256, link.url))).toBe(404)
  expect(await server.status(link.url.replace(`.${link.expires}.`, `.${link.expires + 1}.`))).toBe(404)

  const statuses = () => Promise.all([link, brief, last].map(({ url }) => server.status(url)))
  expect(await statuses()).toEqual([200, 200, 200])
  await alice.api("DELETE", mine(file.sha256, `/links/${link.id}`))
  expect((await alice.json("GET", mine(file.sha256, "/links"))).links).toEqual(expect.arrayContaining([brief, last]))
  expect(await statuses()).toEqual([404, 200, 200])
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 3_601_000 })
  expect(await statuses().finally(vi.useRealTimers)).toEqual([404, 404, 200])
  await alice.delete(file.sha256)
  await alice.upload(file.source, PRIVATE)
  expect(await statuses()).toEqual([404, 404, 404])
})

test("a link lasts a week unless told, a year at most, and not past a new secret; a file has at most 100", async () => {
  const server = isolate()
  const alice = server.user()
  const { sha256: hash } = await alice.upload(noise(10), PRIVATE)
  const link = await alice.json("POST", mine(hash, "/links"))
  expect(link.expires - link.created).toBeCloseTo(7 * 86_400, -2)
  await expectRefusal(alice.api("POST", mine(hash, "/links"), { expiresIn: "367d" }), 400, /a year/)
  const renewed = isolate({ SERVER_SECRET: "another secret, which is just as long" })
  expect([await server.status(link.url), await renewed.status(link.url)]).toEqual([200, 404])
  await rows(
    "INSERT INTO links SELECT key, sha256, pubkey, 0, expires_at FROM links, json_each(?)",
    `[${Array(98).fill(0)}]`,
  )
  expect((await alice.api("POST", mine(hash, "/links"))).status).toBe(201)
  await expectRefusal(alice.api("POST", mine(hash, "/links")), 409, /at most 100 links/)
})

test("a banned key can revoke a link, hide a file and delete it, but not make it public", async () => {
  const server = isolate()
  const alice = server.user()
  const { sha256: hash } = await alice.upload(noise(10))
  const { id } = await alice.json("POST", mine(hash, "/links"))
  await rows("UPDATE accounts SET standing = 'banned'")
  expect((await alice.api("DELETE", mine(hash, `/links/${id}`))).status).toBe(204)
  expect(await alice.json("PATCH", mine(hash), { visibility: "private" })).toMatchObject({ visibility: "private" })
  await expectRefusal(alice.api("PATCH", mine(hash), { visibility: "public" }), 403, /banned/)
  expect((await alice.delete(hash)).status).toBe(204)
})
