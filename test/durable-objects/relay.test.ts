import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test"
import { env } from "cloudflare:workers"
import * as fc from "fast-check"
import { nip77 } from "nostr-tools"
import { afterEach, describe, expect, test, vi } from "vitest"
import { noise } from "../support/bytes.ts"
import { idsOf } from "../support/relay-client.ts"
import { isolate, now, ORIGIN } from "../support/worker.ts"

const server = isolate()
const [alice, bob, eve] = [server.user(), server.user(), server.user()]
const object = () => env.RELAY.getByName("relay")
const note = (content = "", fields = {}) => alice.sign({ kind: 1, content, ...fields })
const strangers = (count) => Array.from({ length: count }, () => noise(32).toHex())
const OK = [true, ""]
const refused = (reason) => [false, expect.stringMatching(reason)]

afterEach(() => vi.useRealTimers())

describe("what real clients send", () => {
  test("limit 0 gives no stored events, and stays subscribed", async () => {
    const [relay, later] = [await server.relay(), note("later")]
    await relay.publish(note("earlier"))
    expect(await relay.subscribe("s", { limit: 0 })).toEqual([])
    await relay.publish(later)
    expect(idsOf(await relay.live("s"))).toEqual([later.id])
  })

  test("events are kept when their sender hangs up without waiting for OK", async () => {
    const [sender, reader] = [await server.relay(), await server.relay()]
    const notes = Array.from({ length: 20 }, (_, n) => note(`in haste ${n}`))
    for (const event of notes) sender.send("EVENT", event)
    sender.socket.close()
    await expect.poll(() => reader.count({ ids: idsOf(notes) })).toBe(notes.length)
  })

  test("#I and #i are distinct", async () => {
    const [relay, upper] = [await server.relay(), note("", { tags: [["I", "x"]] })]
    await relay.publish(upper)
    expect([await relay.count({ "#I": ["x"] }), await relay.count({ "#i": ["x"] })]).toEqual([1, 0])
  })

  test("2,000 authors, a 221 KB follow list and 100 subscriptions with 64-character ids work, as NIP-11 says", async () => {
    const relay = await server.relay()
    const follows = alice.sign({ kind: 3, tags: strangers(3100).map((key) => ["p", key]) })
    expect(JSON.stringify(follows).length).toBeGreaterThan(221_000)
    expect(await relay.publish(follows)).toEqual(OK)
    expect(idsOf(await relay.query({ authors: [...strangers(1999), alice.pubkey] }))).toEqual([follows.id])
    const { limitation, supported_nips } = await server.json("/", { headers: { Accept: "application/nostr+json" } })
    expect(limitation).toMatchObject({ max_subscriptions: 100, max_subid_length: 64, restricted_writes: false })
    expect(supported_nips).toEqual(expect.arrayContaining([1, 9, 11, 40, 42, 45, 50, 62, 70, 77]))
    for (const id of strangers(100)) await relay.subscribe(id, { kinds: [1] })
    await expect(relay.query({})).rejects.toThrow("blocked: at most 100 subscriptions")
    const large = note("x".repeat(limitation.max_message_length))
    expect(await relay.publish(large)).toEqual(refused(/^invalid: a message has at most/))
  })

  test("a limit above the cap is clamped, and a sync across several rounds finds both differences", async () => {
    const relay = await server.relay()
    // Straight into the table, as signing this many would take most of a minute.
    const held = strangers(5000).map((id, index) => ({ id, created_at: 1000 + (index % 7) }))
    await runInDurableObject(object(), (_, { storage }) => {
      for (const { id, created_at } of held) {
        const rank = (created_at + 1) * 2 ** 20 - 1 - Number.parseInt(id.slice(0, 5), 16)
        const row = "INSERT INTO events (id, pubkey, kind, rank, json) VALUES (?, '', 1, ?, ?)"
        storage.sql.exec(row, id, rank, JSON.stringify({ id }))
      }
    })
    await evictDurableObject(object())
    expect(await relay.query({ limit: 1e9 })).toHaveLength(1000)
    const extra = strangers(3).map((id) => ({ id, created_at: 1003 }))
    for (const mine of [[], held.filter((_, index) => index % 50 > 0)]) {
      const { have, need } = await sync(relay, {}, [...mine, ...extra])
      expect(have.sort()).toEqual(idsOf(extra).sort())
      expect(need.sort()).toEqual(idsOf([...new Set(held).difference(new Set(mine))]).sort())
    }
  })
})

test("a search reads the last 10,000 matches to arrive, and a sync of over 100,000 events is refused", async () => {
  // The nth to arrive is made at second n.
  await runInDurableObject(object(), (_, { storage }) => {
    storage.sql.exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i <= 100000)
      INSERT INTO events (seq, id, pubkey, kind, rank, json)
      SELECT i, printf('%064x', i), '', 1, ((i + 1) << 20) - 1, json_object('created_at', i) FROM n;
      INSERT INTO words (rowid, text) SELECT seq, 'thistle' FROM events WHERE seq <= 10001;
      UPDATE words_progress SET seq = 100001`)
  })
  await evictDurableObject(object())
  const relay = await server.relay()
  expect(await relay.query({ search: "thistle", until: 3 })).toEqual([{ created_at: 3 }, { created_at: 2 }])
  await expect(sync(relay, {}, [])).rejects.toThrow("blocked: a sync covers at most 100000 events")
  relay.send("NEG-OPEN", "n", { since: 2 }, "61")
  expect(await relay.take(([, id]) => id === "n")).toEqual(["NEG-MSG", "n", "61"])
})

/** nostr-tools' half of NIP-77 against ours. */
async function sync(relay, filter, events) {
  const storage = new nip77.NegentropyStorageVector()
  for (const { created_at, id } of events) storage.insert(created_at, id)
  storage.seal()
  const [client, have, need] = [new nip77.Negentropy(storage), new Set(), new Set()]
  relay.send("NEG-OPEN", "n", filter, client.initiate())
  while (true) {
    const [type, , message] = await relay.take(([, id]) => id === "n")
    if (type === "NEG-ERR") throw new Error(message)
    const next = client.reconcile(message, have.add.bind(have), need.add.bind(need))
    if (!next) return { have: [...have], need: [...need] }
    relay.send("NEG-MSG", "n", next)
  }
}

describe("taking events back", () => {
  test("a deleted event stays deleted, and only its author can delete it", async () => {
    const [relay, event] = [await server.relay(), note("oops")]
    await relay.publish(event)
    await relay.publish(eve.sign({ kind: 5, tags: [["e", event.id]] }))
    expect(await relay.publish(event)).toEqual([true, expect.stringMatching(/^duplicate:/)])
    expect(await relay.count({ search: "OOPS" })).toBe(1)
    const deletion = alice.sign({ kind: 5, tags: [["e", event.id]] })
    await relay.publish(deletion)
    expect(await relay.publish(event)).toEqual(refused(/^blocked:.*deleted/))
    await relay.publish(alice.sign({ kind: 5, tags: [["e", deletion.id]] }))
    expect(idsOf(await relay.query({ ids: [event.id, deletion.id] }, { search: "oops" }))).toEqual([deletion.id])
  })

  test("deleting an address refuses older versions and takes a newer one", async () => {
    const relay = await server.relay()
    const version = (created_at) => alice.sign({ kind: 30023, created_at, tags: [["d", "a:b"]] })
    await relay.publish(version(100))
    await relay.publish(alice.sign({ kind: 5, created_at: 200, tags: [["a", `30023:${alice.pubkey}:a:b`]] }))
    expect(await relay.count({ kinds: [30023] })).toBe(0)
    expect(await relay.publish(version(150))).toEqual(refused(/deleted/))
    expect(await relay.publish(version(201))).toEqual(OK)
    expect(await relay.count({ kinds: [5, 30023] })).toBe(2)
  })

  test("a request to vanish takes the key's events and its gift wraps, for good", async () => {
    const relay = await server.relay()
    const [old, wrap] = [note("old"), eve.sign({ kind: 1059, tags: [["p", alice.pubkey]] })]
    for (const event of [old, wrap]) await relay.publish(event)
    const request = (url) => alice.sign({ kind: 62, tags: [["relay", url]] })
    expect(await relay.publish(request("wss://other.example"))).toEqual(refused(/does not name this relay/))
    expect(await relay.publish(request("wss://media.example.com/"))).toEqual(OK)
    await relay.auth(alice)
    expect((await relay.query({})).map(({ kind }) => kind)).toEqual([62])
    for (const event of [old, wrap]) expect(await relay.publish(event)).toEqual(refused(/deleted/))
  })

  test("an expired event is refused, hidden, and in time removed", async () => {
    const relay = await server.relay()
    const expiring = (seconds) => note("", { tags: [["expiration", String(now() + seconds)]] })
    expect(await relay.publish(expiring(-1))).toEqual(refused(/expired/))
    await relay.publish(expiring(60))
    expect(await relay.count({})).toBe(1)
    vi.setSystemTime(Date.now() + 61_000)
    expect(await relay.count({})).toBe(0)
    await runDurableObjectAlarm(object())
    const left = await runInDurableObject(object(), (_, { storage }) =>
      storage.sql.exec("SELECT * FROM events").toArray(),
    )
    expect(left).toEqual([])
  })
})

describe("authentication", () => {
  test.each([4, 1059])("kind %i reaches only its parties: stored, counted, searched, synced or live", async (kind) => {
    const [anonymous, outsider, recipient] = [await server.relay(), await server.relay(), await server.relay()]
    await outsider.auth(eve)
    await recipient.auth(bob)
    for (const relay of [anonymous, outsider, recipient]) await relay.subscribe("s", {})
    const message = alice.sign({ kind, content: "secret", tags: [["p", bob.pubkey]] })
    await anonymous.publish(message)
    const seen = async (relay) => [
      (await relay.live("s")).length,
      (await relay.query({ ids: [message.id] }, { "#p": [bob.pubkey] })).length,
      await relay.count({}),
      (await sync(relay, {}, [])).need.length,
      await relay.count({ search: "secret" }),
    ]
    expect([await seen(anonymous), await seen(outsider)]).toEqual(Array(2).fill([0, 0, 0, 0, 0]))
    expect(await seen(recipient)).toEqual([1, 1, 1, 1, 0])
    await expect(anonymous.query({ kinds: [kind] })).rejects.toThrow(/^auth-required:/)
  })

  test("AUTH is bound to the socket and the relay, and a protected event to its author", async () => {
    const [relay, other, event] = [await server.relay(), await server.relay(), note("", { tags: [["-"]] })]
    expect(await relay.auth(alice, { relay: ORIGIN, challenge: other.challenge })).toEqual(refused(/challenge/))
    expect(await relay.auth(alice, { relay: "wss://x.example", challenge: relay.challenge })).toEqual(
      refused(/relay tag/),
    )
    expect(await relay.publish(event)).toEqual(refused(/^auth-required:/))
    await relay.auth(bob)
    expect(await relay.publish(event)).toEqual(refused(/^restricted:/))
    await relay.auth(alice)
    expect(await relay.publish(event)).toEqual(OK)
  })
})

test("subscriptions of any size, their closing and authentication survive eviction", async () => {
  const relay = await server.relay()
  await relay.auth(bob)
  const large = { authors: [...strangers(2000), alice.pubkey] }
  for (const [id, filter] of Object.entries({ small: { kinds: [4] }, large, closed: large }))
    await relay.subscribe(id, filter)
  relay.send("CLOSE", "closed")
  await relay.live("closed")
  await evictDurableObject(object())
  await (await server.relay()).publish(alice.sign({ kind: 4, tags: [["p", bob.pubkey]] }))
  const counts = [await relay.live("small"), await relay.live("large"), await relay.live("closed")]
  expect(counts.map(({ length }) => length)).toEqual([1, 1, 0])
})

test("search ignores case, accents and extensions, reads titles, and takes FTS syntax as text", async () => {
  const relay = await server.relay()
  await relay.publish(note("Crème brûlée OR 東京タワー", { tags: [["title", "Dessert"]] }))
  const searches = ["creme BRULEE", "dessert language:en", "東京", '"or" (creme*', "creme NOT", "京都"]
  const counts = []
  for (const search of searches) counts.push(await relay.count({ search }))
  expect(counts).toEqual([1, 1, 1, 1, 0, 0])
})

test("every malformed frame gets one answer that blames it, and the socket lives on", async () => {
  const relay = await server.relay()
  const verb = fc.constantFrom("EVENT", "REQ", "COUNT", "AUTH", "NEG-OPEN", "NEG-MSG", "constructor")
  const field = fc.constantFrom("id", "sig", "pubkey", "kind", "tags", "created_at", "content")
  const event = note("sound")
  const frames = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.uint8Array(),
    fc.tuple(verb, fc.jsonValue()).map(JSON.stringify),
    fc.tuple(field, fc.jsonValue()).map(([name, value]) => JSON.stringify(["EVENT", { ...event, [name]: [value, 1] }])),
    fc.constantFrom("ids", "kinds", "#e", "limit", "search", "#long").map((name) => `["REQ","s",{"${name}":[{}]}]`),
    fc.uint8Array().map((bytes) => JSON.stringify(["NEG-OPEN", "s", {}, `61000009${bytes.toHex()}`])),
    fc.constant(JSON.stringify(["EVENT", { ...event, content: "forged" }])),
    fc.constant(`["REQ","s",${"[".repeat(100_000)}${"]".repeat(100_000)}]`),
  )
  for (const frame of await fc.sample(frames, { seed: 7, numRuns: 300 })) {
    relay.socket.send(frame)
    const reply = await relay.take(() => true)
    expect(`${reply[0]} ${reply.at(-1)}`).toMatch(/^(NOTICE|OK|CLOSED|NEG-ERR) invalid: /)
  }
  expect(await relay.publish(event)).toEqual(OK)
})
