import { evictDurableObject, runInDurableObject } from "cloudflare:test"
import { env } from "cloudflare:workers"
import { expect, onTestFinished, test, vi } from "vitest"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { serverFor } from "../../services/server.ts"
import { idsOf } from "../support/relay-client.ts"
import { isolate, now } from "../support/worker.ts"

const server = isolate()
const [alice, bob] = [server.user(), server.user()]
const note = (content = "", fields = {}) => alice.sign({ kind: 1, content, ...fields })
const OK = [true, ""]
const refused = (reason) => [false, expect.stringMatching(reason)]

test("a refused REQ ends the subscription that had its id, as its CLOSED says", async () => {
  const relay = await server.relay()
  await relay.subscribe("s", {})
  await expect(relay.subscribe("s", { "#t": ["x".repeat(LIMITS.max_message_length)] })).rejects.toThrow(/^invalid:/)
  await relay.publish(note())
  expect(await relay.live("s")).toEqual([])
})

test("a repost may name a protected event, but not carry it", async () => {
  const [relay, guarded] = [await server.relay(), note("members only", { tags: [["-"]] })]
  const repost = (kind, content) => bob.sign({ kind, content, tags: [["e", guarded.id]] })
  for (const kind of [6, 16]) {
    expect(await relay.publish(repost(kind, JSON.stringify(guarded)))).toEqual(refused(/^blocked:.*protected/))
    for (const content of ["", "null", '{"tags":[1]}', JSON.stringify(note())]) {
      expect(await relay.publish(repost(kind, content))).toEqual(OK)
    }
  }
})

test("a search for emoji finds them, and one for mere punctuation finds nothing, stored or live", async () => {
  const [relay, fire, heart] = [await server.relay(), note("so🔥"), note("❤️nostr")]
  const expected = { "🔥": [fire], "❤": [heart], nostr: [heart], "?!": [] }
  for (const search of Object.keys(expected)) await relay.subscribe(search, { search })
  for (const event of [fire, heart]) await relay.publish(event)
  for (const [search, events] of Object.entries(expected)) {
    expect([idsOf(await relay.live(search)), idsOf(await relay.query({ search }))]).toEqual(
      Array(2).fill(idsOf(events)),
    )
  }
  expect([await relay.count({ search: " " }), await relay.count({ search: "language:en" })]).toEqual([2, 2])
})

test("the stated limits on tags, filters, values and time are the true ones", async () => {
  const relay = await server.relay()
  const tagged = (count) => note("", { tags: Array(count).fill(["x"]) })
  expect(await relay.publish(tagged(LIMITS.max_event_tags))).toEqual(OK)
  expect(await relay.publish(tagged(LIMITS.max_event_tags + 1))).toEqual(refused(/^invalid:.*tags/))
  expect(await relay.count(...Array(LIMITS.max_filters).fill({}))).toBe(1)
  expect(await relay.count(...Array(LIMITS.max_filters + 1).fill({}))).toMatch(/^invalid:.*filters/)
  const kinds = (length) => ({ kinds: Array.from({ length }, (_, kind) => kind) })
  expect(await relay.count(kinds(LIMITS.max_filter_values))).toBe(1)
  expect(await relay.count(kinds(LIMITS.max_filter_values + 1))).toMatch(/^invalid:.*values/)
  const ahead = (seconds) => note("", { created_at: now() + LIMITS.created_at_upper_limit + seconds })
  expect(await relay.publish(ahead(0))).toEqual(OK)
  expect(await relay.publish(ahead(120))).toEqual(refused(/^invalid:.*future/))
})

test("a request that reads too much is refused, and another socket is answered while it runs", async () => {
  const [greedy, modest] = [await server.relay(), await server.relay()]
  const rows = Math.ceil((1.1 * LIMITS.max_scanned_events) / LIMITS.max_filters)
  // Straight into the table, as signing this many would take minutes.
  await runInDurableObject(env.RELAY.getByName("relay"), (_, { storage }) => {
    const insert = "INSERT INTO events (id, pubkey, kind, rank, json) VALUES (?, '', 1, ?, '{}')"
    for (let rank = 0; rank < rows; rank++) storage.sql.exec(insert, rank.toString(16).padStart(64, "0"), rank)
  })
  await evictDurableObject(env.RELAY.getByName("relay"))
  expect(await greedy.count({ kinds: [7] })).toBe(0)
  const answers = []
  await Promise.all([
    greedy.count(...Array(LIMITS.max_filters).fill({})).then((answer) => answers.push(answer)),
    modest.count({ kinds: [7] }).then((answer) => answers.push(answer)),
  ])
  expect(answers).toEqual([0, expect.stringMatching(/^blocked:.*narrow the filter/)])
})

test("a socket's filters take at most 4 MiB, and a filter names at most eight tags of one letter", async () => {
  const relay = await server.relay()
  const large = { "#t": ["x".repeat(500_000)] }
  for (let count = 0; count < 8; count++) await relay.subscribe(`large ${count}`, large)
  await expect(relay.query(large)).rejects.toThrow(/^blocked:.*filters take at most/)
  const tagged = (names) => relay.count(Object.fromEntries([...names].map((name) => [`#${name}`, ["x"]])))
  expect([await tagged("abcdefgh"), await tagged("abcdefghi"), await tagged(["title"])]).toEqual([
    0,
    expect.stringMatching(/at most 8 tags/),
    expect.stringMatching(/one letter/),
  ])
})

test("in a minute an address gets 120 connections and 1,200 events, and a socket 3,000 messages", async () => {
  const object = env.RELAY.getByName("relay")
  const settings = await runInDurableObject(object, (relay) => serverFor(relay.env).settings)
  settings.RATE_LIMITS = true
  // A clock that stands still refills no allowance.
  vi.setSystemTime(Date.now())
  onTestFinished(() => {
    settings.RATE_LIMITS = false
    vi.useRealTimers()
  })
  await evictDurableObject(object)
  const connect = async (address) => {
    const headers = { Upgrade: "websocket", "CF-Connecting-IP": address }
    const { status, webSocket } = await server.fetch("/", { headers })
    webSocket?.accept()
    webSocket?.close()
    return status
  }
  // One /64 is one address.
  for (let count = 1; count <= 120; count++) expect(await connect(`2001:db8::${count}`)).toBe(101)
  expect([await connect("2001:db8::"), await connect("2001:db8:1::")]).toEqual([429, 101])

  const [relay, forged] = [await server.relay(), { id: "forged" }]
  for (let count = 1; count < 1200; count++) relay.send("EVENT", {})
  expect(await relay.publish(forged)).toEqual(refused(/^invalid:/))
  expect(await relay.publish(forged)).toEqual(refused(/^rate-limited:.*1200 events/))
  // Besides those 1,201, the client has asked for its challenge.
  for (let count = 1202; count < 2999; count++) relay.send("CLOSE", "none")
  expect([await relay.count({}), await relay.count({})]).toEqual([0, expect.stringMatching(/^rate-limited:.*3000/)])
})
