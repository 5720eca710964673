import { once } from "node:events"
import { getToken } from "nostr-tools/nip98"
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest"
import Ws from "ws"
import { noise } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { idsOf, RelayClient } from "../support/relay-client.ts"

const admin = new User()
const note = (user, content = "") => user.sign({ kind: 1, content })
const refused = (reason) => [false, expect.stringMatching(reason)]
let server: LocalServer

async function connect(at = server) {
  const relay = await RelayClient.connect(at.url)
  onTestFinished(() => relay.socket.close())
  return relay
}

async function manage(method, params = [], user = admin) {
  const call = { method, params }
  const Authorization = await getToken(server.url.replace("http", "ws"), "POST", user.sign, true, call)
  const headers = { Authorization, "Content-Type": "application/nostr+json+rpc" }
  const response = await fetch(server.url, { method: "POST", headers, body: JSON.stringify(call) })
  return response.ok ? response.json() : response.status
}

const information = async () => (await fetch(server.url, { headers: { Accept: "application/nostr+json" } })).json()

describe("under the friends policy", () => {
  beforeAll(async () => {
    const settings = { ACCESS_POLICY: "friends", ADMIN_PUBKEYS: admin.pubkey, TRANSCODING: "off" }
    server = await LocalServer.start({ settings })
  })
  afterAll(() => server.dispose())

  async function rights(user) {
    const [accepted] = await (await connect()).publish(note(user, String(Math.random())))
    return [accepted, (await user.upload(server.url, noise(10))).ok]
  }

  test("one list of members and bans, and members' current follows, rule the relay and blobs alike", async () => {
    const [member, friend, relay] = [new User(), new User(), await connect()]
    expect(await rights(member)).toEqual([false, false])
    expect(await manage("allowpubkey", [member.pubkey, "neighbour"])).toEqual({ result: true })
    expect(await rights(member)).toEqual([true, true])
    await relay.publish(member.sign({ kind: 3, created_at: 10, tags: [["p", friend.pubkey]] }))
    expect(await rights(friend)).toEqual([true, true])
    await relay.publish(member.sign({ kind: 3, created_at: 11 }))
    expect(await rights(friend)).toEqual([false, false])
    expect((await manage("listallowedpubkeys")).result).toEqual([{ pubkey: member.pubkey, reason: "neighbour" }])
    await manage("banpubkey", [member.pubkey])
    expect(await rights(member)).toEqual([false, false])
    expect((await relay.publish(member.sign({ kind: 62, tags: [["relay", "ALL_RELAYS"]] })))[0]).toBe(true)
  })

  test("NIP-86 is for admins, and removes events, shuts out kinds and addresses, and names the relay", async () => {
    const [relay, event] = [await connect(), note(admin, "spam")]
    expect(await manage("supportedmethods", [], new User())).toBe(401)
    expect(await manage("banpubkey", ["nobody"])).toMatchObject({ error: expect.stringMatching(/hex or npub/) })
    await relay.publish(event)
    await manage("banevent", [event.id])
    expect([await relay.count({ ids: [event.id] }), await relay.publish(event)]).toEqual([0, refused(/removed/)])
    await manage("disallowkind", [7])
    expect(await relay.publish(admin.sign({ kind: 7 }))).toEqual(refused(/kind 7/))
    await manage("allowkind", [7])
    expect(await rights(admin)).toEqual([true, true])
    await manage("changerelayname", ["Garden"])
    expect(await information()).toMatchObject({ name: "Garden", limitation: { restricted_writes: true } })
    await manage("blockip", ["127.0.0.1"])
    expect((await relay.closed).code).toBe(1008)
    expect((await once(new Ws(server.url), "error"))[0].message).toMatch(/403/)
    await manage("unblockip", ["127.0.0.1"])
  })

  test("a stranger can send a member gift wraps, within a limit, and nobody else", async () => {
    const relay = await connect()
    const wrap = (pubkey) => new User().sign({ kind: 1059, tags: [["p", pubkey]] })
    expect(await relay.publish(wrap(new User().pubkey))).toEqual(refused(/^restricted:/))
    const verdicts = []
    for (let count = 0; count < 60; count++) verdicts.push(await relay.publish(wrap(admin.pubkey)))
    expect(verdicts[0]).toEqual([true, ""])
    expect(verdicts).toContainEqual(refused(/^rate-limited:/))
  })

  test("a stranger cannot store bulk in a request to vanish", async () => {
    const request = new User().sign({ kind: 62, tags: [["relay", "ALL_RELAYS"]], content: "x".repeat(100_000) })
    expect(await (await connect()).publish(request)).toEqual(refused(/^restricted:.*at most/))
  })

  test("a reader that has stopped is closed, while another misses nothing", async () => {
    const stalled = await new RelayClient(new Ws(server.url, { perMessageDeflate: false })).ready(server.url)
    const relay = await connect()
    for (let index = 0; index < 10; index++) await stalled.subscribe(`s${index}`, { kinds: [20001] })
    await relay.subscribe("s", { kinds: [20001] })
    stalled.socket.pause()
    for (let index = 0; index < 12; index++) {
      await relay.publish(admin.sign({ kind: 20001, content: String(index).padEnd(400_000) }))
    }
    expect(await relay.live("s")).toHaveLength(12)
    stalled.socket.resume()
    expect(await stalled.closed).toMatchObject({ code: 1008, reason: "This connection reads too slowly" })
  })

  test("an event acknowledged before a kill is there after it", async () => {
    const [relay, event] = [await connect(), note(admin, "last words")]
    await relay.publish(event)
    await server.kill()
    await server.restart()
    expect(idsOf(await (await connect()).query({ search: "last words" }))).toEqual([event.id])
  })
})

test("a relay that is filling up says so, then refuses, and takes the deletions that make room", async () => {
  const small = await LocalServer.start({ settings: { RELAY_MAX_SIZE: "1MB", TRANSCODING: "off" } })
  onTestFinished(() => small.dispose())
  const relay = await connect(small)
  const events = Array.from({ length: 12 }, (_, index) => note(admin, String(index).padEnd(100_000)))
  const verdicts = []
  for (const event of events) verdicts.push(await relay.publish(event))
  expect(verdicts.at(-1)).toEqual(refused(/^error:.*1 MB of storage is full/))
  expect(await relay.count({})).toBe(verdicts.filter(([accepted]) => accepted).length)
  const health = await (await fetch(`${small.url}/api/health`)).json()
  expect(health).toMatchObject({
    status: "degraded",
    components: { relay: { message: expect.stringMatching(/of 1 MB/) } },
  })
  await relay.publish(admin.sign({ kind: 5, tags: idsOf(events.slice(0, 5)).map((id) => ["e", id]) }))
  expect(await relay.publish(events.at(-1))).toEqual([true, ""])
})
