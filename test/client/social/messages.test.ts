import { hexToBytes } from "@noble/hashes/utils.js"
import * as rust from "@rust-nostr/nostr-sdk"
import { createRumor, createSeal, createWrap } from "nostr-tools/nip59"
import { expect, onTestFinished, test } from "vitest"
import { secretKeySigner } from "../../../client/index.ts"
import { generateKeys, withEncryption } from "../../../client/social/index.ts"
import { RelayClient } from "../../support/relay-client.ts"
import { collect, contentsOf, eventually, person, rustClient, useServer, visitor } from "./people.ts"

const member = generateKeys()
const [server, club] = [useServer(), useServer({ ACCESS_POLICY: "members", ADMIN_PUBKEYS: member.npub })]

const secretOf = (keys) => rust.SecretKey.parse(keys.nsec)
const publicOf = (keys) => rust.PublicKey.parse(keys.npub)

async function inboxOf(social) {
  const unreadable = []
  const onUnreadable = (_, error) => unreadable.push(error.message)
  const inbox = collect((onMessage, options) => social.watchDMs(onMessage, { ...options, onUnreadable }))
  await inbox.ready
  return { ...inbox, unreadable }
}

test("another client opens our message, and we open its answer", async () => {
  const [alice, bob] = [person(server), generateKeys()]
  const sent = await alice.sendDM(bob.npub, "hello 🌱")
  const { client, fetch } = await rustClient(server, bob)
  const [wrap, ...more] = await fetch({ kinds: [1059], "#p": [bob.publicKey] })
  expect(more).toEqual([])
  expect(wrap.asJson()).not.toContain(alice.pubkey)
  const { sender, rumor } = await client.unwrapGiftWrap(wrap)
  expect(sender.toHex()).toBe(alice.pubkey)
  expect(JSON.parse(rumor.asJson())).toMatchObject({
    id: sent.id,
    kind: 14,
    content: "hello 🌱",
    tags: [["p", bob.publicKey]],
  })

  const inbox = await inboxOf(alice)
  await client.sendPrivateMsg(publicOf(alice.keys), "hello back")
  const answer = { from: bob.publicKey, to: [alice.pubkey], content: "hello back", protocol: "nip17" }
  await eventually(() => expect(inbox.items).toMatchObject([sent, answer]))
})

test("ciphertext passes both ways with another client, in NIP-44 and NIP-04", async () => {
  const [alice, bob] = [person(server), generateKeys()]
  const keys = [secretOf(bob), publicOf(alice.keys)]
  expect(rust.nip44Decrypt(...keys, await alice.encryptDM(bob.npub, "é🌱"))).toBe("é🌱")
  expect(await alice.decryptDM(bob.npub, rust.nip44Encrypt(...keys, "new", rust.NIP44Version.V2))).toBe("new")
  expect(await alice.decryptDM(bob.npub, rust.nip04Encrypt(...keys, "old"))).toBe("old")
  const { nip04 } = withEncryption(secretKeySigner(alice.keys.nsec))
  expect(rust.nip04Decrypt(...keys, await nip04.encrypt(bob.publicKey, "older"))).toBe("older")
  const forBob = await alice.encryptDM(bob.npub, "secret")
  await expect(person(server).decryptDM(alice.pubkey, forBob)).rejects.toMatchObject({ code: "unreadable" })
})

test("history is in the order of writing, with NIP-04 messages, and without forgeries or junk", async () => {
  const [alice, bob, mallory] = [person(server), person(server), person(server)]
  const raw = await RelayClient.connect(server.url)
  onTestFinished(() => raw.socket.close())
  const tags = [["p", alice.pubkey]]
  const send = (author, sealer, content, created_at) => {
    const rumor = createRumor({ kind: 14, tags, content, created_at }, hexToBytes(author.keys.privateKey))
    return raw.publish(createWrap(createSeal(rumor, hexToBytes(sealer.keys.privateKey), alice.pubkey), alice.pubkey))
  }
  for (const date of [5, 1, 4, 2, 2]) await send(bob, bob, `at ${date}`, date)
  await send(bob, mallory, "forged", 6)
  await mallory.publish({ kind: 1059, tags, content: "junk" })
  const old = await alice.signer.nip04.encrypt(bob.pubkey, "at 3")
  await alice.publish({ kind: 4, tags: [["p", bob.pubkey]], content: old, created_at: 3 })
  const { items, unreadable } = await inboxOf(alice)
  expect(contentsOf(items)).toEqual(["at 1", "at 2", "at 3", "at 4", "at 5"])
  expect(unreadable.sort()).toEqual([expect.stringMatching(/not be decrypted/), expect.stringMatching(/by its signer/)])
})

test("a message goes only to the relays that its recipient names", async () => {
  const [alice, bob] = [person(server), person(server, { keys: member })]
  await bob.publish({
    kind: 10050,
    tags: [
      ["relay", club.relay],
      ["relay", "junk"],
    ],
  })
  await alice.sendDM(bob.pubkey, "over there")
  expect(await bob.query({ kinds: [1059], "#p": [bob.pubkey] })).toEqual([])
  expect(contentsOf((await inboxOf(person(club, { keys: member }))).items)).toContain("over there")

  await bob.announceInbox()
  await bob.announceInbox()
  expect(await bob.query({ kinds: [10050], authors: [bob.pubkey] })).toMatchObject([
    {
      tags: [
        ["relay", club.relay],
        ["relay", "junk"],
        ["relay", server.relay],
      ],
    },
  ])
})

test("on a relay for members, a member and a guest can write to each other, but two guests cannot", async () => {
  const [host, guest] = [person(club, { keys: member }), person(club)]
  await host.sendDM(guest.pubkey, "welcome")
  await guest.sendDM(host.pubkey, "thanks")
  expect(contentsOf((await inboxOf(guest)).items)).toEqual(["welcome"])
  expect(contentsOf((await inboxOf(host)).items)).toEqual(expect.arrayContaining(["welcome", "thanks"]))
  await expect(guest.sendDM(generateKeys().npub, "psst")).rejects.toMatchObject({ code: "restricted" })
})

test("the longest message is readable by another client, and a longer one is refused", async () => {
  const [alice, bob] = [person(server), generateKeys()]
  await alice.sendDM(bob.npub, "x".repeat(40_000))
  const { client, fetch } = await rustClient(server, bob)
  const [wrap] = await fetch({ kinds: [1059], "#p": [bob.publicKey] })
  expect((await client.unwrapGiftWrap(wrap)).rumor.content).toHaveLength(40_000)
  await expect(alice.sendDM(bob.npub, "x".repeat(41_000))).rejects.toMatchObject({ code: "too-large" })
})

test("a signer that cannot encrypt is named as the cause", async () => {
  const social = visitor(server, { signer: { ...secretKeySigner(generateKeys().nsec) } })
  await expect(social.sendDM(member.npub, "hello")).rejects.toThrow(/signer has no nip44/)
})
