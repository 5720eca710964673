import { describe, expect, onTestFinished, test, vi } from "vitest"
import { Seedhead, secretKeySigner } from "../../../client/index.ts"
import { extensionSigner, generateKeys, remoteSigner, resumeSigner } from "../../../client/social/index.ts"
import { noise } from "../../support/bytes.ts"
import { listen } from "../loopback.ts"
import { startBunker } from "./bunker.ts"
import { collect, contentsOf, eventually, person, rustClient, somePage, useServer, visitor } from "./people.ts"
import { brokenRelay } from "./scripted-relay.ts"

const [server, other] = [useServer(), useServer()]

async function closing(promise) {
  const signer = await promise
  onTestFinished(() => signer.close())
  return signer
}

describe("an extension", () => {
  test("is found when it comes late, and an element of its name is not one", async () => {
    onTestFinished(() => vi.unstubAllGlobals())
    const nostr = secretKeySigner(generateKeys().nsec)
    vi.stubGlobal("nostr", { id: "nostr" })
    const found = extensionSigner()
    vi.stubGlobal("nostr", nostr)
    expect(await found).toBe(nostr)
  })

  test("that is missing is named as the cause", async () => {
    await expect(extensionSigner({ wait: 0 })).rejects.toMatchObject({ code: "no-extension" })
  })
})

describe("a remote signer", () => {
  test("signs comments, uploads and private messages as the user", async () => {
    const { uri, user } = await startBunker(server, { secret: "a+b/c~=" })
    const signer = await closing(remoteSigner(` ${uri}\n`))
    const [social, bob, url] = [visitor(server, { signer }), person(server), somePage()]
    await social.postComment("from afar", url)
    expect(await (await rustClient(server)).read({ "#I": [url] })).toMatchObject([{ pubkey: user.pubkey }])
    const client = new Seedhead({ server: server.url, signer })
    const { sha256 } = await client.upload(noise(100))
    expect(await Array.fromAsync(client.list(user.pubkey))).toMatchObject([{ sha256 }])

    await social.sendDM(bob.pubkey, "ping")
    await bob.sendDM(user.pubkey, "pong")
    const inbox = collect((...rest) => social.watchDMs(...rest))
    await inbox.ready
    expect(contentsOf(inbox.items).sort()).toEqual(["ping", "pong"])
    expect(await social.decryptDM(bob.pubkey, await bob.signer.nip04.encrypt(user.pubkey, "old"))).toBe("old")
  })

  test("is resumed with no new connect, and works on after a restart of its relay", async () => {
    const bunker = await startBunker(server, { secret: "once-only" })
    const first = await remoteSigner(bunker.uri)
    first.close()
    expect(first.saved).not.toContain("once-only")
    const social = visitor(server, { signer: await closing(resumeSigner(first.saved)) })
    expect(await social.publish({ kind: 1 })).toMatchObject({ pubkey: bunker.user.pubkey })
    await server.local.restart()
    await bunker.listening()
    expect(await social.publish({ kind: 1 })).toMatchObject({ pubkey: bunker.user.pubkey })
    expect(bunker.methods.filter((method) => method === "connect")).toHaveLength(1)
  })

  test("waits for approval on a page, and passes on only http(s) ones", async () => {
    const approval = Promise.withResolvers()
    const intercept = async ({ method }, reply) => {
      if (method === "get_public_key") await reply({ result: "auth_url", error: "javascript:alert(1)" })
      if (method !== "connect") return
      await reply({ result: "auth_url", error: "https://example.com/approve" })
      await approval.promise
    }
    const { uri, user } = await startBunker(server, { intercept })
    await expect(remoteSigner(uri)).rejects.toThrow(/pass onAuthUrl/)
    const onAuthUrl = vi.fn(approval.resolve)
    expect(await (await closing(remoteSigner(uri, { onAuthUrl }))).getPublicKey()).toBe(user.pubkey)
    expect(onAuthUrl.mock.calls).toEqual([["https://example.com/approve"]])
  })

  test("moves to the relays that the signer prefers", async () => {
    const intercept = ({ method }) => (method === "switch_relays" ? { result: `["${other.relay}"]` } : undefined)
    const { uri, pubkey, listening } = await startBunker(server, { intercept, relays: [other.relay] })
    const signer = await closing(remoteSigner(uri))
    await eventually(() => expect(JSON.parse(signer.saved).relays).toEqual([other.relay]))
    const traffic = collect((onEvent, options) => visitor(other).subscribe({ kinds: [24133] }, { onEvent, ...options }))
    await Promise.all([traffic.ready, listening()])
    await visitor(server, { signer }).signEvent({ kind: 1 })
    await eventually(() => expect(traffic.items.some(({ tags }) => tags[0][1] === pubkey)).toBe(true))
  })

  test.for(["by key", "for all"])("is found by a NIP-05 name, with relays listed %s", async (form) => {
    const { pubkey, user } = await startBunker(server)
    const nip46 = { [form === "by key" ? pubkey : "relays"]: [server.relay] }
    using site = await listen((_, reply) => reply.end(JSON.stringify({ names: { me: pubkey }, nip46 })))
    const { host } = new URL(site.url)
    expect(await (await closing(remoteSigner(`Me@${host}`))).getPublicKey()).toBe(user.pubkey)
    await expect(remoteSigner(`you@${host}`)).rejects.toThrow(/does not know the name you/)
  })

  test("that refuses, is silent or cannot be reached is named as the cause", async () => {
    const { uri, pubkey } = await startBunker(server, { secret: "right" })
    await expect(remoteSigner(uri.replace("right", "wrong"))).rejects.toThrow("The remote signer refused: wrong secret")
    await expect(remoteSigner(uri.replace(pubkey, "f".repeat(64)))).rejects.toThrow(/public key is not a valid one/)
    const nobody = uri.replace(pubkey, generateKeys().publicKey)
    await expect(remoteSigner(nobody, { timeout: 200 })).rejects.toMatchObject({ code: "network" })
    const { relay } = await brokenRelay()
    await expect(remoteSigner(`bunker://${pubkey}?relay=${relay}`)).rejects.toThrow(
      `No answer from the remote signer on ${relay}`,
    )
  })

  test.for([
    ["", /bunker:\/\/ URI, or a name/],
    [generateKeys().nsec, /^(?!.*nsec1).*bunker:\/\/ URI, or a name/],
    ["bunker://abc?secret=hush", /^(?!.*hush).*public key/],
    [`bunker://${generateKeys().publicKey}?relay=ftp://x`, /no ws\(s\) relay/],
  ])("is refused for bad address %#", async ([address, message]) => {
    await expect(remoteSigner(address)).rejects.toThrow(message)
  })

  test.for([null, "", "{}", "junk"])("is not resumed from %j", async (saved) => {
    await expect(resumeSigner(saved)).rejects.toThrow(/sign in again/)
  })
})
