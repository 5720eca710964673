import { describe, expect, test } from "vitest"
import { noise, sha256 } from "../support/bytes.ts"
import { expectRefusal, isolate, rows } from "../support/worker.ts"

describe("GET /list", () => {
  /** `count` blobs, the nth uploaded at second `1000 + n / perSecond`. */
  async function withBlobs(count, perSecond) {
    const alice = isolate().user()
    const numbers = `WITH RECURSIVE s(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM s WHERE n < ${count - 1})`
    await rows(
      `${numbers} INSERT INTO blobs (sha256, object_key, size, type, created_at) SELECT printf('%064x', n), n, 1, 'a/b', 0 FROM s`,
    )
    await rows(
      `${numbers} INSERT INTO holdings (sha256, pubkey, uploaded_at) SELECT printf('%064x', n), ?, 1000 + n / ${perSecond} FROM s`,
      alice.pubkey,
    )
    return {
      alice,
      newestFirst: Array.from({ length: count }, (_, n) => (count - 1 - n).toString(16).padStart(64, "0")),
    }
  }

  async function pageThrough(alice, first, next) {
    const seen: string[] = []
    for (let query = first; ; ) {
      const page = await alice.list(query)
      if (page.length === 0) return seen
      seen.push(...page.map((blob) => blob.sha256))
      query = next(page.at(-1))
    }
  }

  test("a cursor pages through one busy second with no loss or repeat", async () => {
    const { alice, newestFirst } = await withBlobs(45, 20)
    expect(await pageThrough(alice, "?limit=7", (last) => `?limit=7&cursor=${last.sha256}`)).toEqual(newestFirst)
  })

  test("a page never ends inside a second, so `until` pages with no loss or repeat", async () => {
    const { alice, newestFirst } = await withBlobs(2500, 300)
    expect(await pageThrough(alice, "", (last) => `?until=${last.uploaded - 1}`)).toEqual(newestFirst)
  })

  test("Bouquet, which asks again from its oldest second and drops what it has, misses nothing", async () => {
    const { alice, newestFirst } = await withBlobs(2500, 300)
    const seen = new Set()
    for (let query = "", before = -1; seen.size > before; ) {
      before = seen.size
      const page = await alice.list(query)
      for (const blob of page) seen.add(blob.sha256)
      query = `?until=${page.at(-1).uploaded}`
    }
    expect([...seen]).toEqual(newestFirst)
  })

  test("since and until include their own second, and a large limit is clamped", async () => {
    const { alice } = await withBlobs(1200, 1)
    expect((await alice.list("?since=1003&until=1005&cursor=")).map((blob) => blob.uploaded)).toEqual([
      1005, 1004, 1003,
    ])
    expect(await alice.list("?limit=5000")).toHaveLength(1000)
  })

  test.each([
    ["nobody", /pubkey: expected a public key/],
    [`${sha256("a")}?limit=ten`, /limit: expected a whole number/],
    [`${sha256("a")}?cursor=${sha256("b")}`, /cursor is not in this list/],
  ])("/list/%s is a 400", (path, reason) => expectRefusal(isolate().fetch(`/list/${path}`), 400, reason))
})

describe("DELETE", () => {
  test("deleting a shared blob leaves it with the other owner, and the last delete removes it", async () => {
    const server = isolate()
    const [alice, bob, bytes] = [server.user(), server.user(), noise(9)]
    const blob = await alice.upload(bytes)
    await bob.upload(bytes)
    expect((await alice.delete(blob.sha256)).status).toBe(204)
    expect([await server.has(bytes), await alice.list(), (await bob.list()).length]).toEqual([true, [], 1])
    await bob.delete(blob.sha256)
    await expectRefusal(server.fetch(blob.url), 404, /no blob/)
  })

  test("needs an owner's token for that very blob", async () => {
    const server = isolate()
    const [alice, bytes] = [server.user(), noise(9)]
    const blob = await alice.upload(bytes)
    await expectRefusal(server.user().delete(blob.sha256), 404, /You hold no blob/)
    for (const hashes of [[], [sha256("other")]]) {
      const headers = { Authorization: alice.token("delete", hashes) }
      await expectRefusal(server.fetch(blob.url, { method: "DELETE", headers }), 401, /x tag/)
    }
    expect(await server.has(bytes)).toBe(true)
  })

  test("a token with several x tags deletes only the blob in the path", async () => {
    const server = isolate()
    const alice = server.user()
    const [one, two] = [await alice.upload(noise(9)), await alice.upload(noise(9))]
    const headers = { Authorization: alice.token("delete", [one.sha256, two.sha256]) }
    await server.fetch(one.url, { method: "DELETE", headers })
    expect(await alice.list()).toEqual([two])
  })
})

describe("PUT /report", () => {
  const send = (server, event) => server.fetch("/report", { method: "PUT", body: JSON.stringify(event) })

  test("keeps one report per reporter and blob", async () => {
    const server = isolate()
    const [blob, bob] = [await server.user().upload(noise(9)), server.user()]
    for (const type of ["spam", "malware"]) {
      const tags = [blob.sha256, sha256("absent")].map((hash) => ["x", hash, type])
      const response = await send(server, bob.sign({ kind: 1984, tags, content: "'; --" }))
      expect(await response.json()).toEqual({ reported: [blob.sha256] })
    }
    expect(await rows("SELECT sha256, reporter, type, details FROM reports")).toEqual([
      { sha256: blob.sha256, reporter: bob.pubkey, type: "malware", details: "'; --" },
    ])
  })

  test("refuses what is not a signed report of a blob here", async () => {
    const server = isolate()
    const [{ sign }, tags] = [server.user(), [["x", sha256("absent")]]]
    await expectRefusal(send(server, {}), 400, /id must be/)
    await expectRefusal(send(server, sign({ kind: 1, tags })), 400, /kind 1984/)
    await expectRefusal(send(server, sign({ kind: 1984 })), 400, /x tag/)
    await expectRefusal(send(server, { ...sign({ kind: 1984, tags }), content: "x" }), 400, /signature/)
    await expectRefusal(send(server, sign({ kind: 1984, tags })), 404, /no blob/)
    await expectRefusal(send(server, sign({ kind: 1984, tags, content: "x".repeat(70_000) })), 413, /at most 64 kB/)
  })
})
