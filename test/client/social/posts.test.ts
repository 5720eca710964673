import * as rust from "@rust-nostr/nostr-sdk"
import { noteEncode } from "nostr-tools/nip19"
import { describe, expect, test } from "vitest"
import { generateKeys } from "../../../client/social/index.ts"
import { collect, contentsOf, eventually, person, rustClient, somePage, useServer, visitor } from "./people.ts"

const server = useServer()

describe("comments", () => {
  test("carry NIP-22's tags and NIP-73's form of the URL", async () => {
    const [alice, bob, url] = [person(server), person(server), somePage()]
    const first = await alice.postComment("<b>first</b> 🌱", `${url.replace("example.com", "EXAMPLE.com:443")}#t=5`)
    const reply = await bob.postComment("second", url, { replyTo: first })
    const { read } = await rustClient(server)
    const root = [
      ["I", url],
      ["K", "web"],
    ]
    expect(await read({ ids: [first.id] })).toMatchObject([
      { kind: 1111, content: "<b>first</b> 🌱", tags: [...root, ["i", url], ["k", "web"]] },
    ])
    expect(await read({ ids: [reply.id] })).toMatchObject([
      { tags: [...root, ["e", first.id, server.relay, alice.pubkey], ["k", "1111"], ["p", alice.pubkey]] },
    ])
    expect(await visitor(server).fetchComments(`${url}#other`)).toHaveLength(2)
    expect(await visitor(server).fetchComments(`${url}?other`)).toEqual([])
  })

  test("are watched oldest first and then live, until closed", async () => {
    const [alice, reader, url] = [person(server), visitor(server), somePage()]
    for (const created_at of [200, 100, 300]) {
      await alice.publish({ kind: 1111, created_at, content: `at ${created_at}`, tags: [["I", url]] })
    }
    const [closing, staying] = [0, 1].map(() => collect((...rest) => reader.watchComments(url, ...rest)))
    await Promise.all([closing.ready, staying.ready])
    closing.subscription.close()
    await alice.postComment("live", url)
    await eventually(() => expect(contentsOf(staying.items)).toEqual(["at 100", "at 200", "at 300", "live"]))
    expect(contentsOf(closing.items)).toEqual(["at 100", "at 200", "at 300"])
    expect(await reader.fetchComments(url)).toEqual(staying.items)
  })

  test("can be deleted by their author alone", async () => {
    const [alice, bob, url] = [person(server), person(server), somePage()]
    const [kept, gone] = [await alice.postComment("kept", url), await alice.postComment("gone", url)]
    const watch = collect((...rest) => visitor(server).watchComments(url, ...rest))
    await watch.ready
    await expect(bob.deleteEvent(kept.id)).rejects.toMatchObject({ code: "forbidden" })
    await bob.publish({
      kind: 5,
      tags: [
        ["e", kept.id],
        ["k", "1111"],
      ],
    })
    await alice.deleteEvent(noteEncode(gone.id))
    await eventually(() => expect(watch.deleted).toEqual([gone.id]))
    expect(contentsOf(await bob.fetchComments(url))).toEqual(["kept"])
  })
})

describe("likes", () => {
  test("of a URL are kind 17, and a dislike is not one", async () => {
    const [alice, bob, url] = [person(server), person(server), somePage()]
    const tags = [
      ["k", "web"],
      ["i", url],
    ]
    await bob.publish({ kind: 17, content: "-", tags })
    const like = await alice.likeUrl(url)
    const watch = collect((...rest) => visitor(server).watchLikes(url, ...rest))
    await watch.ready
    expect(watch.items.map(({ id }) => id)).toEqual([like.id])
    expect(await (await rustClient(server)).read({ ids: [like.id] })).toMatchObject([{ kind: 17, content: "+", tags }])
  })

  test("can be taken back and given again at once", async () => {
    const [alice, url] = [person(server), somePage()]
    for (let round = 0; round < 3; round++) await alice.deleteEvent((await alice.likeUrl(url)).id)
    const like = await alice.likeUrl(url)
    expect(await alice.query({ kinds: [17], "#i": [url] })).toMatchObject([{ id: like.id }])
  })

  test("of an event name it and its author", async () => {
    const [alice, bob] = [person(server), person(server)]
    const note = await alice.publish({ kind: 1, content: "hello" })
    await bob.sendLike(note.id, alice.keys.npub)
    expect(await (await rustClient(server)).read({ "#e": [note.id] })).toMatchObject([
      {
        kind: 7,
        content: "+",
        tags: [
          ["e", note.id, server.relay, alice.pubkey],
          ["p", alice.pubkey, server.relay],
        ],
      },
    ])
  })
})

describe("profiles", () => {
  test.for([
    [
      '{"name":"a","about":"b","picture":"https://example.com/c.png"}',
      { name: "a", about: "b", picture: "https://example.com/c.png" },
    ],
    ['{"name":"a","display_name":" A "}', { name: "A" }],
    ['{"name":"a","display_name":""}', { name: "a" }],
    ['{"name":{"x":1},"about":[],"picture":7}', {}],
    ['{"picture":"javascript:alert(1)"}', {}],
    ['{"__proto__":{"name":"a"}}', {}],
    ...["", "null", "[]", '"name"', "12", "{not json"].map((content) => [content, {}]),
  ])("read %s", async ([content, expected]) => {
    const alice = person(server)
    await alice.publish({ kind: 0, content })
    const profiles = await visitor(server).fetchProfiles([alice.keys.npub, "no key", generateKeys().publicKey])
    expect([...profiles]).toStrictEqual([[alice.pubkey, expected]])
  })

  test("are found among more keys than a filter holds", async () => {
    const alice = person(server)
    await alice.publish({ kind: 0, content: '{"name":"last"}' })
    const keys = Array.from({ length: 5100 }, (_, index) => index.toString(16).padStart(64, "0"))
    expect([...(await alice.fetchProfiles([...keys, alice.pubkey])).values()]).toEqual([{ name: "last" }])
  })
})

describe("channels", () => {
  test("carry a chat with another client, repeats included", async () => {
    const alice = person(server)
    const channel = await alice.createChannel({ name: "Films", about: "Talk" })
    const watch = collect((...rest) => visitor(server).watchChannel(channel.id, ...rest))
    await watch.ready
    const { client, read } = await rustClient(server)
    await client.sendEventBuilder(rust.EventBuilder.channelMsg(rust.EventId.parse(channel.id), server.relay, "there?"))
    const [{ id }] = await Promise.all([0, 1, 2].map(() => alice.sendChannelMessage(channel.id, "yes")))
    await eventually(() => expect(contentsOf(watch.items)).toEqual(["there?", "yes", "yes", "yes"]))
    expect(await read({ ids: [id] })).toMatchObject([{ kind: 42, tags: [["e", channel.id, server.relay, "root"]] }])
    const [created] = await read({ kinds: [40], ids: [channel.id] })
    expect(JSON.parse(created.content)).toEqual({ name: "Films", about: "Talk", relays: [server.relay] })
  })

  test("are listed as their creator last described them", async () => {
    const [alice, bob] = [person(server), person(server)]
    const channel = await alice.createChannel({ name: "Old", about: "Stays" })
    const junk = await bob.publish({ kind: 40, content: "junk" })
    const tags = [["e", channel.id, server.relay, "root"]]
    await alice.publish({ kind: 41, tags, content: '{"name":"New"}' })
    await bob.publish({ kind: 41, tags, content: '{"name":"Stolen"}', created_at: channel.created_at + 300 })
    const channels = await visitor(server).listChannels()
    expect(channels).toContainEqual({ ...channel, name: "New" })
    expect(channels.find(({ id }) => id === junk.id).name).toBe("")
  })
})

test.for([
  ["an empty comment", (social) => social.postComment(" ", somePage()), /text as a comment/],
  ["a relative URL", (social) => social.likeUrl("/watch"), /http\(s\) URL/],
  ["a URL with a password", (social) => social.likeUrl("https://a:hunter2@example.com"), /^(?!.*hunter2).*password/],
  ["no URL outside a page", (social) => social.postComment("a"), /page/],
  ["a secret key as an id", (social) => social.deleteEvent(social.keys.nsec), /^(?!.*nsec1).*id of an event/],
  ["a channel with no name", (social) => social.createChannel({}), /channel's name/],
  ["tags that are not text", (social) => social.publish({ kind: 1, tags: [["t", 1]] }), /lists of strings/],
  ["no filter", (social) => social.query([]), /filter/],
  ["a bad key to follow", (social) => social.follow("bob"), /public key/],
])("%s is refused, and nothing is published", async ([, act, message]) => {
  const alice = person(server)
  await expect(act(alice)).rejects.toThrow(message)
  expect(await alice.query({ authors: [alice.pubkey] })).toEqual([])
})

test("writing needs a signer", async () => {
  await expect(visitor(server).likeUrl(somePage())).rejects.toMatchObject({ code: "no-signer" })
})
