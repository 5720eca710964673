import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { verifyEvent } from "nostr-tools/pure"
import { afterAll, beforeAll, expect, test } from "vitest"
import { WebSocketServer } from "ws"
import { Seedhead, secretKeySigner } from "../../client/index.ts"
import { countingProxy, listen } from "../client/loopback.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { runCommand } from "./command.ts"

const operator = new User()
const tag = (event, name) => event.tags.filter(([key]) => key === name).map(([, value]) => value)

/** Wants NIP-42, and answers an event by its title. */
async function pickyRelay() {
  const [relay, events] = [await listen(), []]
  const verdicts = { Spam: "blocked: no spam", Later: "rate-limited: slow down" }
  new WebSocketServer({ server: relay.server }).on("connection", (socket) => {
    const send = (...message) => socket.send(JSON.stringify(message))
    let known = false
    send("AUTH", "challenge")
    send("NOTICE", "welcome")
    socket.on("message", (data) => {
      const [verb, event] = JSON.parse(data)
      known ||= verb === "AUTH" && verifyEvent(event)
      const refusal = known ? verdicts[tag(event, "title")[0]] : "auth-required: who are you?"
      if (verb === "EVENT" && !refusal) events.push(event)
      send("OK", event.id, !refusal, refusal ?? "")
    })
  })
  return { ...relay, events, url: `${relay.url.replace("http", "ws")}/` }
}

let server: LocalServer
let relay: Awaited<ReturnType<typeof pickyRelay>>
beforeAll(async () => {
  relay = await pickyRelay()
  const settings = { ADMIN_PUBKEYS: operator.pubkey, RATE_LIMITS: "off", ALLOW_PRIVATE_NETWORK: "true" }
  server = await LocalServer.start({ settings: { ...settings, ANNOUNCE_RELAYS: relay.url } })
})
afterAll(async () => {
  await server?.dispose()
  relay?.close()
})

const seedhead = (user, ...args) => runCommand(server, user, args)
const clientOf = ({ secretKey }) => new Seedhead({ server: server.url, signer: secretKeySigner(secretKey) })
const statesIn = ({ events }) =>
  events.flatMap(({ relays }) => relays.map(({ url, state }) => `${url} ${state}`)).sort()
const ownRelay = () => `${server.url.replace("http", "ws")}/`

async function stored(filter) {
  const lines = (await Array.fromAsync(clientOf(operator).exportEvents({ filter }))).join("").split("\n")
  return lines.filter(Boolean).map((line) => JSON.parse(line))
}

function saved(name) {
  const bytes = noise(3000)
  writeFileSync(join(server.folder, name), bytes)
  return sha256(bytes)
}

test("an upload is announced under its name, to both relays, and withdrawn from both", async () => {
  const [alice, hash] = [new User(), saved("été.bin")]
  const words = ["--description", "At dusk", "--tags", "#Sand, dunes", "--tag", "sea"]
  const { code, results } = await seedhead(alice, "upload", "été.bin", "--announce", "--wait", "--json", ...words)
  expect([code, statesIn(results[0].announcement)]).toEqual([
    0,
    [`${ownRelay()} accepted`, `${relay.url} accepted`].sort(),
  ])
  const [event] = await stored({ "#x": [hash] })
  expect([event.content, tag(event, "title"), tag(event, "t"), tag(event, "p")]).toEqual([
    "At dusk",
    ["été"],
    ["sand", "dunes", "sea"],
    [alice.pubkey],
  ])
  expect(relay.events).toContainEqual(event)
  const shown = await seedhead(alice, "announce", "show", results[0].url)
  expect(shown.stdout).toMatch(new RegExp(`1063 +${event.id} +${relay.url} +accepted`))

  expect((await seedhead(alice, "announce", "withdraw", hash)).stdout).toBe(`Withdrew ${hash}\n`)
  const deleted = () => relay.events.filter(({ kind }) => kind === 5).flatMap((deletion) => tag(deletion, "e"))
  await expect.poll(deleted, { timeout: 60_000 }).toContain(event.id)
  await expect.poll(() => stored({ "#x": [hash] }), { timeout: 60_000 }).toEqual([])
  const after = await seedhead(alice, "announce", "show", hash, "--json")
  expect(after).toMatchObject({ code: 1, results: [{ error: { code: "not-found" } }] })
})

test.each([
  [["a.bin", "--announce", "--private"], "A private file cannot be announced"],
  [["a.bin", "--title", "Dunes"], "add --announce"],
  [["a.bin", "--announce", "--title", " "], "title: expected a title"],
  [["a.bin", "--announce", "--kinds", "1"], "expected one of 1063"],
  [["a.bin", "b.bin", "--announce", "--title", "Dunes"], "--title is for one file"],
])("upload %j is refused before any request", async (args, reason) => {
  using proxy = await countingProxy(server.url)
  for (const name of ["a.bin", "b.bin"]) saved(name)
  const result = await seedhead(new User(), "upload", ...args, "--server", proxy.url)
  expect([result.code, result.stderr, proxy.log]).toEqual([1, expect.stringContaining(reason), []])
})

test("a file that is private already is announced in no way", async () => {
  const [alice, hash] = [new User(), saved("diary.bin")]
  await seedhead(alice, "upload", "diary.bin", "--private")
  const tries = await Promise.all([
    seedhead(alice, "upload", "diary.bin", "--announce"),
    seedhead(alice, "announce", hash),
    seedhead(alice, "announce", hash, "--sign", "--relay", relay.url),
  ])
  expect(tries).toMatchObject(Array(3).fill({ code: 1, stderr: expect.stringContaining("make it public first") }))
  expect([await stored({ "#x": [hash] }), JSON.stringify(relay.events).includes(hash)]).toEqual([[], false])
})

test("a relay's refusal fails the command, and one that will be tried again does not", async () => {
  const alice = new User()
  const [one, two] = await Promise.all([1, 2].map(async () => (await clientOf(alice).upload(noise(100))).sha256))
  const [refused, later, nameless] = await Promise.all([
    seedhead(alice, "announce", one, "--title", "Spam", "--json"),
    seedhead(alice, "announce", two, "--title", "Later", "--json"),
    seedhead(alice, "announce", one),
  ])
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("blocked: no spam") })
  expect(later).toMatchObject({ code: 0, stderr: expect.stringContaining("slow down; the server will try again") })
  expect(statesIn(refused.results[0])).toEqual([`${ownRelay()} accepted`, `${relay.url} refused`].sort())
  expect(statesIn(later.results[0])).toContain(`${relay.url} pending`)
  expect(nameless).toMatchObject({ code: 1, stderr: expect.stringContaining("needs a --title") })
})

test("with --sign the events are the user's, a torrent is made for them, and a failing relay stops no other", async () => {
  using notARelay = await listen((_, outgoing) => outgoing.writeHead(404).end())
  const alice = new User()
  const { sha256: hash } = await clientOf(alice).upload(noise(3000), { name: "map.bin" })
  const flags = ["--sign", "--kinds", "1063,2003", "--relay", relay.url, "--relay", notARelay.url, "--json"]
  const { code, results } = await seedhead(alice, "announce", hash, ...flags)
  const states = [`${ownRelay()} accepted`, `${relay.url} accepted`, `${notARelay.url.replace("http", "ws")}/ refused`]
  expect([code, statesIn(results[0])]).toEqual([1, [...states, ...states].sort()])
  const events = await stored({ authors: [alice.pubkey] })
  expect(events.map((event) => `${event.kind} ${tag(event, "title")}`).sort()).toEqual(["1063 map", "2003 map"])
  expect(relay.events).toEqual(expect.arrayContaining(events))
  await expect(clientOf(alice).announcement(hash)).rejects.toMatchObject({ code: "not-found" })
})
