import * as rust from "@rust-nostr/nostr-sdk"
import { unwrapEvent, wrapEvent } from "nostr-tools/nip17"
import { Relay } from "nostr-tools/relay"
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { idsOf } from "../support/relay-client.ts"

let server: LocalServer
let url: string
beforeAll(async () => {
  server = await LocalServer.start({ settings: { TRANSCODING: "off" } })
  url = server.url.replace("http", "ws")
})
afterAll(() => server?.dispose())

describe("nostr-tools", () => {
  async function connect() {
    const relay = await Relay.connect(url)
    relay.baseEoseTimeout = relay.publishTimeout = 60_000
    onTestFinished(() => relay.close())
    return relay
  }

  /** Gives, at EOSE, the stored events and a promise of the first live one. */
  function subscribe(relay, filter) {
    const [stored, live] = [[], Promise.withResolvers()]
    let receive = (event) => stored.push(event)
    return new Promise((resolve, reject) => {
      relay.subscribe([filter], {
        onevent: (event) => receive(event),
        oneose() {
          receive = live.resolve
          resolve({ stored, live: live.promise })
        },
        onclose: (reason) => reject(new Error(reason)),
      })
    })
  }

  test("publishes, queries, counts and subscribes", async () => {
    const [writer, reader, author] = [await connect(), await connect(), new User()]
    const [old, recent, later] = [100, 200, 300].map((created_at) => author.sign({ created_at }))
    for (const event of [old, recent]) await writer.publish(event)
    const filter = { authors: [author.pubkey] }
    const { stored, live } = await subscribe(reader, filter)
    expect(idsOf(stored)).toEqual(idsOf([recent, old]))
    await writer.publish(later)
    expect((await live).id).toBe(later.id)
    expect(await reader.count([filter], {})).toBe(3)
    await expect(writer.publish({ ...old, content: "forged" })).rejects.toThrow(/^invalid:/)
  })

  test("is challenged without asking, so that it can authenticate first", async () => {
    const [relay, user] = [await connect(), new User()]
    await expect.poll(() => relay.challenge).toBeTypeOf("string")
    await relay.auth(async (template) => user.sign(template))
    expect((await subscribe(relay, { kinds: [1059], "#p": [user.pubkey] })).stored).toEqual([])
  })

  test("authenticates to read a gift wrap", async () => {
    const [relay, sender, recipient] = [await connect(), new User(), new User()]
    await relay.publish(wrapEvent(sender.secretKey, { publicKey: recipient.pubkey }, "for your eyes"))
    const filter = { kinds: [1059], "#p": [recipient.pubkey] }
    await expect(subscribe(relay, filter)).rejects.toThrow(/^auth-required:/)
    await relay.auth(async (template) => recipient.sign(template))
    const { stored } = await subscribe(relay, filter)
    expect(stored.map((wrap) => unwrapEvent(wrap, recipient.secretKey).content)).toEqual(["for your eyes"])
  })
})

describe("rust-nostr", () => {
  beforeAll(() => rust.loadWasmSync())
  const patience = () => rust.Duration.fromSecs(60)
  const filterOf = (filter) => rust.Filter.fromJson(JSON.stringify(filter))
  const fetchEvents = async (client, filter) => (await client.fetchEvents(filterOf(filter), patience())).toVec()

  async function connect(keys = rust.Keys.generate()) {
    const client = new rust.Client(rust.NostrSigner.keys(keys))
    onTestFinished(() => client.shutdown())
    await client.addRelay(url)
    expect((await client.tryConnect(patience())).failed).toEqual([])
    return client
  }

  async function post(client, content, time) {
    const note = rust.EventBuilder.textNote(content).customCreatedAt(rust.Timestamp.fromSecs(time))
    expect((await client.sendEventBuilder(note)).success).toHaveLength(1)
  }

  test("publishes, queries, subscribes and syncs", async () => {
    const keys = rust.Keys.generate()
    const [writer, reader] = [await connect(keys), await connect()]
    const filter = { authors: [keys.publicKey.toHex()] }
    await post(writer, "old", 100)
    await post(writer, "recent", 200)
    expect((await fetchEvents(reader, filter)).map(({ content }) => content)).toEqual(["recent", "old"])

    const [subscribed, live] = [Promise.withResolvers(), Promise.withResolvers()]
    const listener = reader.handleNotifications({
      async handleEvent(_, id, event) {
        if (id === "live") live.resolve(event.content)
        return false
      },
      async handleMsg(_, message) {
        if (message.asJson() === '["EOSE","live"]') subscribed.resolve()
        return false
      },
    })
    onTestFinished(() => listener.abort())
    await reader.subscribeWithId("live", filterOf({ ...filter, limit: 0 }))
    await subscribed.promise
    await post(writer, "later", 300)
    expect(await live.promise).toBe("later")

    const { report } = await (await connect()).sync(filterOf(filter), new rust.SyncOptions())
    expect(report.received).toHaveLength(3)
  })

  test("authenticates to read a gift wrap, which another key cannot", async () => {
    const keys = rust.Keys.generate()
    const [sender, recipient] = [await connect(), await connect(keys)]
    await sender.sendPrivateMsg(keys.publicKey, "for your eyes")
    const filter = { kinds: [1059], "#p": [keys.publicKey.toHex()] }
    const wraps = await fetchEvents(recipient, filter)
    expect(wraps).toHaveLength(1)
    expect((await recipient.unwrapGiftWrap(wraps[0])).rumor.content).toBe("for your eyes")
    expect(await fetchEvents(sender, filter)).toEqual([])
  })
})
