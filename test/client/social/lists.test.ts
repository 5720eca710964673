import { describe, expect, test } from "vitest"
import { secretKeySigner } from "../../../client/index.ts"
import { generateKeys } from "../../../client/social/index.ts"
import { unixNow } from "../../../protocol/quantities.ts"
import { person, rustClient, useServer, visitor } from "./people.ts"
import { brokenRelay, scriptedRelay } from "./scripted-relay.ts"

const [server, other] = [useServer(), useServer()]
const [a, b, c, d] = [0, 1, 2, 3].map(() => generateKeys().publicKey)

describe("playlists", () => {
  const items = [{ url: "https://example.com/b.mp4", title: "B" }, { url: "https://example.com/a.mp4#t=5" }]

  test("are NIP-51 sets that keep their order", async () => {
    const alice = person(server)
    const saved = await alice.savePlaylist({ title: "Mix", items })
    expect(saved).toEqual({ id: expect.any(String), title: "Mix", items })
    expect(await visitor(server).fetchPlaylists(alice.keys.npub)).toEqual([saved])
    expect(await (await rustClient(server)).read({ authors: [alice.pubkey] })).toMatchObject([
      {
        kind: 30005,
        tags: [
          ["d", saved.id],
          ["title", "Mix"],
          ["r", items[0].url, "B"],
          ["r", items[1].url],
        ],
      },
    ])
  })

  test("keep the last of many saves in a second, from one client or two", async () => {
    const alice = person(server)
    const phone = person(server, { keys: alice.keys })
    const save = (client, title) => client.savePlaylist({ id: "mix", title, items })
    await Promise.all([..."12345678"].map((title) => save(alice, title)))
    expect(await phone.fetchPlaylists()).toMatchObject([{ title: "8" }])
    await save(phone, "9")
    expect(await alice.fetchPlaylists()).toMatchObject([{ title: "9" }])
  })

  test("can be deleted and made again at once", async () => {
    const alice = person(server)
    for (const title of "123") {
      await alice.savePlaylist({ id: "a:b", title, items })
      expect(await alice.fetchPlaylists()).toMatchObject([{ title }])
      await alice.deletePlaylist("a:b")
      expect(await alice.fetchPlaylists()).toEqual([])
    }
  })

  test("stay deleted though another relay missed the deletion", async () => {
    const alice = person(server, { relays: [other.relay] })
    const { id } = await alice.savePlaylist({ title: "Mix", items })
    await person(server, { keys: alice.keys }).deletePlaylist(id)
    expect(await visitor(other).fetchPlaylists(alice.pubkey)).toHaveLength(1)
    expect(await alice.fetchPlaylists()).toEqual([])
  })

  test("keep what another client put in them, and show only http(s) items", async () => {
    const alice = person(server)
    await alice.publish({ kind: 30005, content: "private", tags: [["d", "x"], ["e", a], ["r", "javascript:1"], ["r"]] })
    expect(await alice.fetchPlaylists()).toEqual([{ id: "x", title: "x", items: [] }])
    await alice.savePlaylist({ id: "x", title: "Named", items: [] })
    expect(await alice.query({ authors: [alice.pubkey] })).toMatchObject([
      {
        content: "private",
        tags: [
          ["d", "x"],
          ["title", "Named"],
          ["e", a],
        ],
      },
    ])
    await expect(alice.savePlaylist({ title: "Bad", items: [{ url: "file:///a" }] })).rejects.toThrow(/http\(s\) URL/)
  })
})

describe("follows", () => {
  const listsOf = (client) => client.query({ kinds: [3], authors: [client.pubkey] })

  test("keep the rest of the list, even one dated ahead", async () => {
    const alice = person(server)
    const rest = [
      ["p", a, "wss://example.com", "pet"],
      ["t", "films"],
      ["p", "junk"],
    ]
    await alice.publish({ kind: 3, content: "{relays}", tags: [["p", b], ...rest], created_at: unixNow() + 300 })
    await Promise.all([alice.follow(c), alice.unfollow(b), alice.follow(d), alice.follow(a)])
    expect(await (await rustClient(server)).read({ authors: [alice.pubkey] })).toMatchObject([
      { kind: 3, content: "{relays}", tags: [...rest, ["p", c], ["p", d]] },
    ])
    expect(await visitor(server).fetchFollows(alice.pubkey)).toEqual([a, c, d])
  })

  test("start a list only to follow, and come with profiles", async () => {
    const [alice, bob] = [person(server), person(server)]
    expect(await alice.unfollow(a)).toEqual([])
    expect(await listsOf(alice)).toEqual([])
    await bob.publish({ kind: 0, content: '{"name":"b"}' })
    await alice.follow(bob.keys.npub)
    await alice.follow(a)
    expect(await alice.fetchUserFollowsWithMetadata()).toEqual([
      { pubkey: bob.pubkey, npub: bob.keys.npub, name: "b" },
      { pubkey: a, npub: expect.stringMatching(/^npub1/) },
    ])
  })

  test("build on the newest list on any relay", async () => {
    const alice = person(server)
    await alice.publish({ kind: 3, tags: [["p", a]], created_at: 100 })
    await person(other, { keys: alice.keys }).publish({ kind: 3, tags: [["p", b]], created_at: 200 })
    expect(await person(server, { keys: alice.keys, relays: [other.relay] }).follow(c)).toEqual([b, c])
    expect(await visitor(other).fetchFollows(alice.pubkey)).toEqual([b, c])
  })

  test("look on the key's own relays before starting a list", async () => {
    const alice = person(server)
    await person(other, { keys: alice.keys }).follow(a)
    await alice.publish({ kind: 10002, tags: [["r", other.relay]] })
    expect(await alice.follow(b)).toEqual([a, b])
  })

  test.for([
    ["is silent", () => {}, "network"],
    ["refuses", ([type, id], say) => type === "REQ" && say("CLOSED", id, "error: try later"), "error"],
  ])("are not written when the relay %s", async ([, answer, code]) => {
    const relay = await scriptedRelay(answer)
    const alice = person(relay, code === "network" ? { timeout: 200 } : {})
    await expect(alice.follow(a)).rejects.toMatchObject({ code })
    expect(relay.heard.map(([type]) => type)).not.toContain("EVENT")
  })

  test("are not written when one of the other relays is down", async () => {
    const alice = person(server, { relays: [(await brokenRelay()).relay] })
    await expect(alice.follow(a)).rejects.toMatchObject({ code: "network" })
    expect(await listsOf(alice)).toEqual([])
  })

  test("are not written over another key's when the signer switches accounts", async () => {
    const [alice, bob] = [person(server), person(server)]
    await bob.follow(a)
    const signer = { ...secretKeySigner(alice.keys.nsec) }
    const social = visitor(server, { signer })
    await social.connectNostr()
    Object.assign(signer, secretKeySigner(bob.keys.nsec))
    await expect(social.follow(b)).rejects.toMatchObject({ code: "key-changed" })
    expect(await social.connectNostr()).toBe(bob.pubkey)
    expect(await social.follow(b)).toEqual([a, b])
  })
})
