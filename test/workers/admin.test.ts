import { expect, test, vi } from "vitest"
import { noise, sha256 } from "../support/bytes.ts"
import { withAdmin } from "../support/family.ts"
import { databaseWith } from "../support/faults.ts"
import { expectRefusal, isolate, ORIGIN, rows } from "../support/worker.ts"

const report = (server, user, hash, content = "") =>
  server.status("/report", {
    method: "PUT",
    body: JSON.stringify(user.sign({ kind: 1984, content, tags: [["x", hash, "spam"]] })),
  })

async function announced(server, infohash) {
  const id = infohash.replace(/../g, "%$&")
  const reply = await server.fetch(`/announce?info_hash=${id}&peer_id=${id}&port=1`, {
    headers: { "CF-Connecting-IP": "192.0.2.1" },
  })
  return !(await reply.text()).includes("failure")
}

test.for(["off", "on"])(
  "a block ends a file, its derivatives and its torrent for good (open tracker %s)",
  async (OPEN_TRACKER) => {
    const { server, video, act, admin } = withAdmin({ OPEN_TRACKER })
    const [alice, bob, elsewhere] = [server.user(), server.user(), isolate({ OPEN_TRACKER })]
    const file = await video(alice)
    await bob.upload(file.rendition)
    const { infohash } = await server.json(`/api/info/${file.sha256}`)
    const link = await alice.json("POST", `/api/users/me/files/${file.sha256}/links`)
    const served = async (where) => [
      ...(await Promise.all(file.family.map(where.has))),
      (await where.status(link.url)) === 200,
      (await where.status(`/api/torrent/${file.sha256}`)) === 200,
      await announced(where, infohash),
    ]
    for (const where of [server, elsewhere]) expect(await served(where)).toEqual(Array(7).fill(true))

    expect((await act(`/files/${sha256(file.thumb)}/block`, { reason: "a court order" })).status).toBe(204)
    expect(await served(server)).toEqual(Array(7).fill(false))
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 30_001 })
    expect(await served(elsewhere).finally(vi.useRealTimers)).toEqual(Array(7).fill(false))
    for (const bytes of file.family) {
      await expectRefusal(alice.put(bytes), 403, /taken this file down/)
      await expectRefusal(alice.patch(bytes, 0, 10), 403, /taken this file down/)
      await expectRefusal(alice.mirror(`https://other.example.com/${sha256(bytes)}`, sha256(bytes)), 403, /taken this/)
    }
    const among = alice.token("upload", [sha256(noise(1)), file.sha256])
    await expectRefusal(alice.put(file.source, { Authorization: among }), 403, /taken this/)
    expect(await rows("SELECT * FROM totals")).toEqual([{ blobs: 0, stored: 0, files: 0, held: 0, owned: 0, users: 0 }])
    expect((await admin.json("GET", "/api/admin/takedowns")).items).toMatchObject([
      { state: "blocked", reason: "a court order" },
    ])
    await expectRefusal(act(`/files/${file.sha256}/restore`), 409, /not in quarantine/)
  },
)

test("a quarantine hides a file from all but the admin's review, and a restore loses nothing", async () => {
  const { server, video, act, admin } = withAdmin()
  const alice = server.user()
  const file = await video(alice)
  await act(`/files/${file.sha256}/quarantine`)
  for (const bytes of file.family) expect((await alice.api("GET", `/${sha256(bytes)}`)).status).toBe(404)
  await expectRefusal(alice.put(file.source), 403, /taken this/)
  expect([await alice.list(), (await alice.json("GET", "/api/users/me/files")).files]).toMatchObject([
    [],
    [{ quarantined: true }],
  ])
  expect(await (await admin.api("GET", `/api/admin/files/${file.sha256}/content`)).bytes()).toEqual(file.source)
  await act(`/files/${file.sha256}/restore`)
  expect(await Promise.all(file.family.map(server.has))).toEqual(Array(4).fill(true))
})

test("a trusted key's report quarantines once, and a verdict closes every report of the blob", async () => {
  const { server, act, admin } = withAdmin()
  const [alice, bob, carol, bytes] = [server.user(), server.user(), server.user(), noise(10)]
  await alice.upload(bytes)
  await admin.api("PATCH", `/api/admin/users/${carol.pubkey}`, { trusted: true })
  await report(server, bob, sha256(bytes), "<b>bad</b>")
  expect(await server.has(bytes)).toBe(true)
  await report(server, carol, sha256(bytes))
  expect(await server.has(bytes)).toBe(false)
  const { items } = await admin.json("GET", "/api/admin/reports")
  expect(items).toMatchObject([
    { reporter: carol.pubkey, takedown: "quarantined" },
    { details: "<b>bad</b>", type: "spam" },
  ])
  await act(`/reports/${items[0].id}/dismiss`)
  await report(server, carol, sha256(bytes))
  expect([await server.has(bytes), (await admin.json("GET", "/api/admin/reports")).items]).toEqual([true, []])
  await act(`/reports/${items[0].id}/delete`)
  expect(await server.has(bytes)).toBe(false)
})

test("an admin sets a key's standing and quota, and removes its files", async () => {
  const { server, admin } = withAdmin({ ACCESS_POLICY: "members" })
  const alice = server.user()
  const change = (body) => admin.json("PATCH", `/api/admin/users/${alice.pubkey}`, body)
  await expectRefusal(alice.put(noise(10)), 403, /Only members/)
  expect(await change({ standing: "member", quota: "1 kB" })).toMatchObject({ quota: 1000, ownQuota: true })
  await alice.upload(noise(600))
  await expectRefusal(alice.put(noise(600)), 429, /quota/)
  expect(await change({ standing: "banned", reason: "spam", quota: null })).toMatchObject({
    used: 600,
    ownQuota: false,
  })
  await expectRefusal(alice.put(noise(10)), 403, /banned/)
  expect((await admin.json("GET", "/api/admin/users?standing=banned")).items).toMatchObject([{ reason: "spam" }])
  expect(await admin.json("DELETE", `/api/admin/users/${alice.pubkey}/files`)).toEqual({ changed: 1 })
  expect(await alice.list()).toEqual([])
})

test("a search goes through every file in bounded pages, and a rendition's URL finds its source", async () => {
  const { server, admin, video } = withAdmin()
  const file = await video(server.user(), { "Content-Disposition": "attachment; filename=100%_Needle.mp4" })
  await rows(
    `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 4500)
    INSERT INTO holdings (sha256, pubkey, name, uploaded_at) SELECT ?, i, iif(i % 500 = 0, '%_needle', 'hay'), 0 FROM n`,
    file.sha256,
  )
  const pages = []
  for (let cursor = ""; cursor !== null; cursor = pages.at(-1).next) {
    pages.push(await admin.json("GET", `/api/admin/files?search=%25_needle&cursor=${cursor}`))
  }
  expect(pages.map(({ items }) => items.length)).toEqual([4, 4, 2])
  const found = await admin.json(
    "GET",
    `/api/admin/files?limit=1&search=${encodeURIComponent(`${ORIGIN}/${sha256(file.rendition)}.mp4`)}`,
  )
  expect(found.items).toMatchObject([{ sha256: file.sha256 }])
})

test("jobs are paused, retried, cleared and exported, with users' text as text", async () => {
  const { server, admin, act, run, orders, asJob } = withAdmin({ TORRENT_MIN_SIZE: "1GB" })
  const name = `=cmd|'/c calc'!A1, "é".mp4`
  const disposition = `attachment; filename*=UTF-8''${encodeURIComponent(name.replace("/", "-")).replaceAll("'", "%27")}`
  await act("/jobs/pause", { kind: "transcode" })
  await server.user().upload(noise(10), { "Content-Type": "video/mp4", "Content-Disposition": disposition })
  await run()
  expect([orders, await admin.json("GET", "/api/admin/jobs/summary")]).toEqual([
    [],
    { counts: [{ kind: "transcode", state: "queued", count: 1 }], paused: ["transcode"] },
  ])
  await act("/jobs/resume")
  const fail = async () => {
    await run()
    await asJob(orders.at(-1)).post("failure", { message: "@SUM(1)\n=2", passing: false })
  }
  await fail()
  const csv = await (await admin.api("GET", "/api/admin/jobs.csv?state=failed")).bytes()
  expect([...csv.subarray(0, 5)]).toEqual([0xef, 0xbb, 0xbf, 0x69, 0x64])
  expect(new TextDecoder().decode(csv)).toContain(`,"'=cmd|'-c calc'!A1, ""é"".mp4",failed,1,0,,"'@SUM(1)\n=2",20`)
  const [{ id }] = (await admin.json("GET", "/api/admin/jobs?kind=transcode")).items
  await expectRefusal(act(`/jobs/${id}/pause`), 409, /that is failed/)
  expect(await (await act(`/jobs/${id}/retry`)).json()).toMatchObject({ state: "queued" })
  await fail()
  expect(await (await act("/jobs/retry")).json()).toEqual({ changed: 1 })
  await fail()
  await act("/jobs/clear")
  expect(await rows("SELECT 1 FROM jobs")).toEqual([])
})

test("every act is logged with its outcome, and none takes effect without its entry", async () => {
  const { server, admin, act } = withAdmin()
  const { sha256: hash } = await server.user().upload(noise(10))
  await act(`/files/${hash}/pin`, { reason: "ours" })
  await act(`/files/${hash}/restore`)
  await admin.api(
    "POST",
    "/",
    { method: "allowpubkey", params: [hash] },
    { "Content-Type": "application/nostr+json+rpc" },
  )
  await admin.api("GET", "/api/admin/users")
  expect((await admin.json("GET", "/api/admin/audit")).items).toMatchObject([
    { actor: admin.pubkey, action: "NIP-86 allowpubkey", status: 200 },
    { action: `POST /files/${hash}/restore`, status: 409 },
    { action: `POST /files/${hash}/pin`, details: '{"reason":"ours"}', status: 204 },
  ])
  const DB = databaseWith((_, call, [{ text }]) =>
    text.includes("INTO audit") ? Promise.reject(new Error("full")) : call(),
  )
  const unlogged = isolate({ DB, ADMIN_PUBKEYS: admin.pubkey }).user(admin.secret)
  await expectRefusal(unlogged.api("DELETE", `/api/admin/files/${hash}`), 503, /database/)
  expect(await server.status(`/${hash}`)).toBe(200)
})

test("a hash can be blocked before it is uploaded, and unblocked; an admin cannot be banned", async () => {
  const { server, act, admin } = withAdmin()
  const bytes = noise(10)
  await act(`/files/${sha256(bytes)}/block`)
  await expectRefusal(server.user().put(bytes), 403, /taken this file down/)
  await act(`/files/${sha256(bytes)}/unblock`)
  expect((await server.user().put(bytes)).status).toBe(201)
  await expectRefusal(admin.api("PATCH", `/api/admin/users/${admin.pubkey}`, { standing: "banned" }), 409, /cannot be/)
})
