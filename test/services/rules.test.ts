import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test"
import { env } from "cloudflare:workers"
import { nip98 } from "nostr-tools"
import { expect, test } from "vitest"
import { tagValue } from "../../protocol/event.ts"
import { mediaNamedBy } from "../../protocol/named-media.ts"
import { prune } from "../../services/prune.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { withAdmin } from "../support/family.ts"
import { internet } from "../support/faults.ts"
import { settle } from "../support/settle.ts"
import { expectRefusal, now, rows } from "../support/worker.ts"

const HOOK = "https://hook.example.com/in"
const relayObject = () => env.RELAY.getByName("relay")

async function withRules(origins, overrides) {
  const network = internet(origins)
  const site = withAdmin({ PUBLIC_INTERNET: network, TRANSCODING: "off", TORRENT_MIN_SIZE: "1GB", ...overrides })
  const member = site.server.user()
  await site.admin.api("PATCH", `/api/admin/users/${member.pubkey}`, { standing: "member" })
  const relay = await site.server.relay()
  const post = async (user, template) => {
    const event = user.sign(template)
    await relay.publish(event)
    await runDurableObjectAlarm(relayObject())
    const caughtUp = (_, { storage }) =>
      storage.kv.get("rules-position") === storage.sql.exec("SELECT max(seq) AS seq FROM events").one().seq
    await expect.poll(() => runInDurableObject(relayObject(), caughtUp)).toBe(true)
    await settle(site)
    return event
  }
  const runs = async (name) => (await site.admin.json("GET", `/api/admin/rules/${name}/runs`)).items
  return { ...site, network, member, relay, post, runs }
}

const video = (url, hash) => ({
  kind: 21,
  tags: [
    ["title", "Dunes"],
    ["imeta", `url ${url}`, `x ${hash}`, "m video/mp4"],
  ],
})
const serving = (bytes) => () => new Response(bytes, { headers: { "Content-Type": "video/mp4" } })

test("a member's video is mirrored, pinned and answered once, and the answer triggers nothing", async () => {
  const [bytes, url] = [noise(1000), "https://other.example.com/dunes"]
  const site = await withRules({ [url]: serving(bytes) })
  await site.relay.publish(site.member.sign({ ...video(url, sha256(bytes)), content: "before the rules" }))
  for (const name of ["keep-media", "stream-videos"])
    await site.admin.api("PATCH", `/api/admin/rules/${name}`, { enabled: true })
  await site.admin.api("PUT", "/api/admin/rules/all", { filter: {}, membersOnly: false, actions: ["pin"] })
  const stranger = await site.post(site.server.user(), video(url, sha256(bytes)))
  expect(site.network.asked).toEqual([])
  const event = await site.post(site.member, video(url, sha256(bytes)))
  await runInDurableObject(relayObject(), (_, { storage }) => storage.kv.delete("rules-position"))
  await site.post(site.member, { kind: 4, content: "private" })

  expect([site.network.asked, await site.member.list()]).toMatchObject([[url], [{ sha256: sha256(bytes) }]])
  expect(await rows("SELECT pinned FROM blobs")).toEqual([{ pinned: 1 }])
  expect(await site.relay.query({ "#e": [event.id] })).toMatchObject([
    {
      kind: 21,
      tags: expect.arrayContaining([
        ["title", "Dunes"],
        ["p", event.pubkey],
      ]),
    },
  ])
  const done = ["mirror", "announce"].map((action) => ({ action, outcome: "done" }))
  expect(await site.runs("stream-videos")).toMatchObject([{ event: event.id, state: "done", results: done }])
  expect((await site.runs("all")).map((run) => run.event)).toEqual([event.id, stranger.id])
})

test("a wrong hash or a full quota stores nothing, and says why", async () => {
  const [small, large] = [noise(10), noise(2000)]
  const site = await withRules(
    { "https://a.example.com/": serving(small), "https://b.example.com/": serving(large) },
    { USER_QUOTA: "1kB" },
  )
  await site.admin.api("PATCH", "/api/admin/rules/stream-videos", { enabled: true })
  await site.post(site.member, video("https://a.example.com/", sha256(noise(1))))
  await site.post(site.member, video("https://b.example.com/", sha256(large)))
  await site.post(site.member, video("http://127.0.0.1/", sha256(large)))
  const reasons = [/private address/, /quota/, /do not hash/].map((reason) => [
    { outcome: "failed", message: expect.stringMatching(reason) },
  ])
  expect((await site.runs("stream-videos")).map(({ results }) => results)).toMatchObject(reasons)
  expect(await rows("SELECT 1 FROM blobs UNION ALL SELECT 1 FROM announcements")).toEqual([])
})

test("a link to a rendition of the author's private video makes nothing public", async () => {
  const site = await withRules({}, { TRANSCODING: "on" })
  await site.admin.api("PATCH", "/api/admin/rules/stream-videos", { enabled: true })
  const hash = sha256((await site.video(site.member, { "X-Visibility": "private" })).rendition)
  const event = await site.post(site.member, video(`https://media.example.com/${hash}.mp4`, hash))
  expect([await site.server.status(`/${hash}`), await site.relay.query({ "#e": [event.id] })]).toEqual([404, []])
  expect(await site.runs("stream-videos")).toMatchObject([{ results: [{ message: expect.stringMatching(/private/) }] }])
})

test("an edit's answer replaces the last, and a protected or expiring event gets none", async () => {
  const [bytes, url] = [noise(10), "https://other.example.com/dunes"]
  const site = await withRules({ [url]: serving(bytes) })
  await site.admin.api("PATCH", "/api/admin/rules/stream-videos", { enabled: true })
  await site.relay.auth(site.member)
  const post = (tag, more) =>
    site.post(site.member, { kind: 21, tags: [...video(url, sha256(bytes)).tags, tag], ...more })
  await post(["-"])
  await post(["expiration", String(now() + 3600)])
  await post(["d", "dunes"], { kind: 34235, created_at: now() - 10 })
  const edit = await post(["d", "dunes"], { kind: 34235 })
  const answers = await site.relay.query({ "#p": [site.member.pubkey] })
  expect(answers.map((answer) => tagValue(answer, "e"))).toEqual([edit.id])
  expect(await site.runs("stream-videos")).toHaveLength(4)
})

test("a backlog that cannot be queued in one alarm is taken up where it stopped", async () => {
  const site = await withRules({})
  await site.admin.api("PUT", "/api/admin/rules/all", { filter: {}, actions: ["pin"] })
  await site.post(site.member, { kind: 1 })
  await rows(`CREATE TRIGGER refusing BEFORE INSERT ON rule_runs WHEN (SELECT count(*) FROM rule_runs) >= 2
    BEGIN SELECT RAISE(ABORT, 'Too many queries'); END`)
  const position = () => runInDurableObject(relayObject(), (_, { storage }) => storage.kv.get("rules-position"))
  const before = await position()
  try {
    const lines = ["a", "b"].map((letter) =>
      JSON.stringify(site.member.sign({ kind: 1, content: letter.repeat(110_000) })),
    )
    await relayObject().importLines(lines.join("\n"), [])
    await runDurableObjectAlarm(relayObject())
    await expect.poll(position).toBe(before + 1)
  } finally {
    await rows("DROP TRIGGER refusing")
  }
  await site.post(site.member, { kind: 1, content: "later" })
  expect(await site.runs("all")).toHaveLength(4)
})

test("a webhook is signed by the server, and retried without doing the rest again", async () => {
  const [bytes, calls] = [noise(10), []]
  const url = `https://other.example.com/${sha256(bytes)}.mp4`
  const hook = (init) => new Response(null, { status: calls.push(init) === 1 ? 503 : 204 })
  const site = await withRules({ [url]: serving(bytes), [HOOK]: hook })
  await site.admin.api("PUT", "/api/admin/rules/hook", {
    filter: { "#t": ["go"] },
    actions: ["webhook", "mirror"],
    webhook: HOOK,
  })
  const event = await site.post(site.member, { kind: 1, content: `Look: ${url}.`, tags: [["t", "go"]] })
  expect(await site.runs("hook")).toMatchObject([
    { state: "queued", results: [{ outcome: "done" }, { outcome: "retrying" }] },
  ])
  await evictDurableObject(relayObject())
  await settle(site, { hurry: true })
  await settle(site, { hurry: true })
  expect(site.network.asked).toEqual([url, HOOK, HOOK])
  const [{ headers, body }, { self }] = [
    calls[1],
    await site.server.json("/", { headers: { Accept: "application/nostr+json" } }),
  ]
  const proof = await nip98.unpackEventFromToken(headers.Authorization)
  expect([await nip98.validateEvent(proof, HOOK, "POST", JSON.parse(body)), proof.pubkey]).toEqual([true, self])
  expect(JSON.parse(body)).toMatchObject({ rule: "hook", event: { id: event.id }, files: [{ sha256: sha256(bytes) }] })
})

test.for([
  [{ filter: { kind: [1] }, actions: ["pin"] }, 400, /cannot filter by "kind"/],
  [{ filter: { authors: ["npub1"] }, actions: ["pin"] }, 400, /hex/],
  [{ filter: {}, actions: ["webhook"] }, 400, /needs a URL/],
  [{ filter: {}, actions: ["webhook"], webhook: "http://127.0.0.1/" }, 403, /private address/],
])("the rule %j is refused", async ([rule, status, reason]) => {
  await expectRefusal(withAdmin().admin.api("PUT", "/api/admin/rules/bad", rule), status, reason)
})

test("there can be 100 rules, of which two come ready and switched off", async () => {
  const { admin } = withAdmin()
  const save = (name) => admin.api("PUT", `/api/admin/rules/${name}`, { filter: {}, actions: ["pin"], enabled: false })
  expect((await admin.json("GET", "/api/admin/rules")).items).toMatchObject([
    { name: "keep-media", enabled: false, membersOnly: true, actions: ["mirror", "pin"] },
    { name: "stream-videos", enabled: false, membersOnly: true, actions: ["mirror", "announce"] },
  ])
  await rows("INSERT INTO rules SELECT key, '{}', 0, '' FROM json_each(?)", `[${Array(97).fill(0)}]`)
  expect((await save("last")).status).toBe(200)
  await expectRefusal(save("one-more"), 409, /at most 100 rules/)
})

test("a rule's history is kept for 90 days", async () => {
  for (const days of [91, 89]) {
    const insert = "INSERT INTO rule_runs (rule, event_id, author, created_at) VALUES ('keep-media', ?, '', ?)"
    await rows(insert, `${days} days old`, now() - days * 86_400)
  }
  await prune(withAdmin().server.server, now())
  expect(await rows("SELECT event_id FROM rule_runs")).toEqual([{ event_id: "89 days old" }])
})

test("an event names at most 20 files", () => {
  const content = Array.from({ length: 21 }, () => `https://x.example/${sha256(noise(32))}`).join(" ")
  expect(mediaNamedBy({ tags: [], content })).toHaveLength(20)
})

test("an event names media by imeta, by NIP-94's tags and by Blossom links, but only with a hash", () => {
  const [a, b, c] = ["a", "b", "c"].map((digit) => digit.repeat(64))
  const tags = [
    ["imeta", "url https://x.example/1.jpg", `x ${a}`, "fallback https://y.example/1.jpg"],
    ["imeta", `url https://x.example/${"d".repeat(64)}.m3u8`],
    ["imeta", "url https://x.example/no-hash.jpg"],
    ["url", "https://x.example/2"],
    ["x", b],
  ]
  const found = mediaNamedBy({
    tags,
    content: `https://x.example/1.jpg (https://z.example/${c}.png) https://z.example/${c}/page`,
  })
  expect(found.map(({ sha256: hash, urls }) => [hash, urls.length])).toEqual([
    [a, 2],
    [b, 1],
    [c, 1],
  ])
})
