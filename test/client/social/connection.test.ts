import { describe, expect, onTestFinished, test, vi } from "vitest"
import { WebSocket as PackageSocket } from "ws"
import { secretKeySigner } from "../../../client/index.ts"
import { generateKeys } from "../../../client/social/index.ts"
import { User } from "../../support/node-user.ts"
import { collect, contentsOf, eventually, person, somePage, useServer, visitor } from "./people.ts"
import { brokenRelay, scriptedRelay } from "./scripted-relay.ts"

const [server, other] = [useServer(), useServer()]

const listen = (social, filters) => collect((onEvent, options) => social.subscribe(filters, { onEvent, ...options }))

/** Records its sockets, and makes none while `isOffline`. */
function cable() {
  const state = { sockets: [], isOffline: false }
  state.WebSocket = class extends WebSocket {
    constructor(url) {
      if (state.isOffline) throw new Error("offline")
      super(url)
      state.sockets.push(this)
    }
  }
  return state
}

function countingSigner(approve = async () => {}) {
  const { getPublicKey, signEvent } = secretKeySigner(generateKeys().nsec)
  const kinds = []
  const sign = async (template) => {
    kinds.push(template.kind)
    await approve()
    return signEvent(template)
  }
  return { kinds, getPublicKey, signEvent: sign }
}

test("subscriptions outlive a restart, get what they missed, and repeat nothing", async () => {
  const link = cable()
  const [alice, bob, url] = [person(server), person(server, { WebSocket: link.WebSocket }), somePage()]
  for (const created_at of [10, 20]) await alice.publish({ kind: 1, content: `old ${created_at}`, created_at })
  await alice.postComment("before", url)
  await alice.sendDM(bob.pubkey, "before")
  const comments = collect((...rest) => bob.watchComments(url, ...rest))
  const messages = collect((...rest) => bob.watchDMs(...rest))
  const latest = listen(bob, { kinds: [1], authors: [alice.pubkey], limit: 1 })
  await Promise.all([comments.ready, messages.ready, latest.ready])
  expect(link.sockets).toHaveLength(1)

  link.isOffline = true
  await server.local.kill()
  const waiting = alice.postComment("while down", url)
  await server.local.restart()
  await waiting
  await alice.publish({ kind: 1111, content: "backdated", tags: [["I", url]], created_at: 100 })
  await alice.sendDM(bob.pubkey, "missed")
  for (const content of ["missed 1", "missed 2"]) await alice.publish({ kind: 1, content })
  link.isOffline = false

  await eventually(() => expect(contentsOf(messages.items)).toEqual(["before", "missed"]))
  await alice.postComment("after", url)
  await eventually(() => expect(contentsOf(comments.items)).toEqual(["before", "backdated", "while down", "after"]))
  await alice.publish({ kind: 1, content: "live, dated long ago", created_at: 1 })
  await eventually(() =>
    expect(contentsOf(latest.items).sort()).toEqual(["live, dated long ago", "missed 1", "missed 2", "old 20"]),
  )
  expect(comments.statuses).toEqual(["connecting", "open", "closed", "connecting", "open"])
})

test("a subscription made while the server is down begins when it is up", async () => {
  await other.local.stop()
  const watch = listen(visitor(other), { kinds: [1], limit: 0 })
  await eventually(() => expect(watch.statuses).toContain("closed"))
  await other.local.restart()
  await watch.ready
  expect(watch.statuses.at(-1)).toBe("open")
})

test("a connection that has gone silent is replaced", async () => {
  let dead = null
  const relay = await scriptedRelay(([type, id], say, socket) => {
    dead ??= socket
    if (type === "REQ" && socket !== dead) say("EOSE", id)
  })
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
  onTestFinished(() => vi.useRealTimers())
  const watch = listen(visitor(relay), { kinds: [1] })
  while (relay.heard.length === 0) await new Promise(setImmediate)
  await vi.advanceTimersByTimeAsync(121_000)
  await watch.ready
  expect(watch.statuses).toEqual(["connecting", "open", "closed", "connecting", "open"])
})

test("close fails what waits, tells subscriptions, and opens nothing more", async () => {
  const link = cable()
  const social = visitor(await scriptedRelay(() => {}), { WebSocket: link.WebSocket })
  await social.connectToRelay()
  const [watch, waiting] = [listen(social, { kinds: [1] }), social.query({ kinds: [1] })]
  social.close()
  await expect(waiting).rejects.toMatchObject({ code: "closed" })
  await expect(social.query({ kinds: [1] })).rejects.toMatchObject({ code: "closed" })
  expect(watch.statuses).toEqual(["open", "closed"])
  await eventually(() => expect(link.sockets.map(({ readyState }) => readyState)).toEqual([WebSocket.CLOSED]))
})

test("forged, malformed and unasked events are dropped", async () => {
  const user = new User()
  const good = user.sign({ content: "good" })
  const events = [{ ...good, content: "forged" }, null, { id: 1 }, user.sign({ kind: 2 }), good, good]
  const relay = await scriptedRelay(([type, id], say, socket) => {
    if (type !== "REQ") return
    for (const junk of ["", "{", "{}", "[]", '["OK"]']) socket.send(junk)
    for (const event of events) say("EVENT", id, event)
    say("EOSE", id)
  })
  const watch = listen(visitor(relay), { kinds: [1] })
  await watch.ready
  expect(contentsOf(watch.items)).toEqual(["good"])
  expect(contentsOf(await visitor(relay).query({ kinds: [1] }))).toEqual(["good"])
})

describe("NIP-42", () => {
  test("troubles the signer only when it is called for, and then once", async () => {
    const signer = countingSigner()
    const social = visitor(server, { signer })
    await social.query({ kinds: [1], limit: 1 })
    expect(signer.kinds).toEqual([])
    await social.publish({ kind: 1, tags: [["-"]] })
    await social.query({ kinds: [1059] })
    expect(signer.kinds).toEqual([1, 22242])
  })

  test("comes first where private kinds are asked for among others", async () => {
    const [alice, bob] = [person(server), person(server)]
    await alice.sendDM(bob.pubkey, "hello")
    expect(await bob.query({ kinds: [1, 1059], "#p": [bob.pubkey] })).toMatchObject([{ kind: 1059 }])
  })

  test("does not wait for the socket to go quiet", async () => {
    const alice = person(server)
    let isProved = false
    const proof = alice.ensureAuthentication().finally(() => {
      isProved = true
    })
    while (!isProved) await alice.query({ authors: [alice.pubkey] })
    expect(await proof).toBe(true)
  })

  test("is answered for another relay that asks", async () => {
    const bob = person(server, { relays: [other.relay] })
    await person(other).sendDM(bob.pubkey, "hello")
    expect(await bob.query({ kinds: [1059], "#p": [bob.pubkey] })).toHaveLength(1)
  })

  test("gives the reason when there is no signer, or the user declines", async () => {
    await expect(listen(visitor(server), { kinds: [4] }).ready).rejects.toThrow(/^auth-required: private messages/)
    const signer = countingSigner(() => Promise.reject(new Error("declined")))
    await expect(listen(visitor(server, { signer }), { kinds: [4] }).ready).rejects.toThrow("auth-required: declined")
    expect(signer.kinds).toEqual([22242])
  })
})

test("a relay's refusal of a filter reaches the caller", async () => {
  await expect(listen(visitor(server), { kinds: "notes" }).ready).rejects.toThrow(/^invalid:/)
  await expect(visitor(server).query({ ids: 7 })).rejects.toMatchObject({ code: "invalid" })
})

test("other relays are written and read, once for each event, and one that is down only shows in errors", async () => {
  const broken = await brokenRelay()
  const alice = person(server, { relays: [other.relay, `${server.relay}/`, broken.relay] })
  const filter = { authors: [alice.pubkey] }
  const watch = listen(alice, filter)
  const result = await alice.publishNote("both")
  expect(result).toMatchObject({ success: true, errors: [expect.stringContaining(broken.relay)] })
  expect(contentsOf(await visitor(other).query(filter))).toEqual(["both"])
  await person(other, { keys: alice.keys }).publish({ kind: 1, content: "elsewhere", created_at: 1 })
  expect(contentsOf(await alice.query(filter))).toEqual(["both", "elsewhere"])
  await eventually(() => expect(contentsOf(watch.items).sort()).toEqual(["both", "elsewhere"]))
})

test("with no global WebSocket, the error says what to do, and that works", async () => {
  vi.stubGlobal("WebSocket", undefined)
  onTestFinished(() => vi.unstubAllGlobals())
  await expect(visitor(server).query({ kinds: [1] })).rejects.toThrow(/Node 22.*`WebSocket` option/)
  expect(await person(server, { WebSocket: PackageSocket }).ensureAuthentication()).toBe(true)
})
