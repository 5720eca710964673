import { join } from "node:path"
import { build } from "esbuild"
import { afterAll, expect, onTestFinished, test } from "vitest"
import * as main from "../../../client/index.ts"
import * as social from "../../../client/social/index.ts"
import { launchBrowser } from "../../support/browser.ts"
import { hashOfBody, jpegLike, sha256 } from "../../support/bytes.ts"
import { person, rustClient, useServer } from "./people.ts"

const member = social.generateKeys()
const server = useServer({ ACCESS_POLICY: "members", ADMIN_PUBKEYS: member.npub })
afterAll(() => social.configure({ server: undefined }))

async function bundle(contents) {
  const stdin = { contents, resolveDir: join(import.meta.dirname, "../../../client") }
  const { outputFiles, metafile } = await build({ stdin, bundle: true, format: "esm", write: false, metafile: true })
  return { text: outputFiles[0].text, inputs: Object.keys(metafile.inputs) }
}

test("keys convert both ways, and a secret key is not taken for a public one", () => {
  expect(social.hexToNpub(member.publicKey)).toBe(member.npub)
  expect(social.npubToHex(member.npub)).toBe(member.publicKey)
  expect(() => social.npubToHex(member.nsec)).toThrow(/^(?!.*nsec1).*public key/)
})

test("the main entry has no ciphers, and shares no name with this one", async () => {
  expect((await bundle('export * from "./index.ts"')).inputs.join()).not.toMatch(/ciphers|nip44|social/)
  expect(Object.keys(social).filter((name) => name in main)).toEqual([])
})

test("in Node the plain functions act on what configure sets", async () => {
  await expect(social.connectToRelay()).rejects.toThrow(/call configure/)
  social.configure({ server: server.url })
  const failure = { success: false, event: null, eventId: null, errors: [expect.stringMatching(/pass a signer/)] }
  expect(await social.publishNote("hello")).toEqual(failure)

  social.configure({ signer: main.secretKeySigner(social.generateKeys().nsec) })
  expect(await social.publishNote("hello")).toMatchObject({
    success: false,
    errors: [expect.stringMatching(/only members/)],
  })
  await expect(social.uploadPhotoToIPFS(new Blob([jpegLike()]))).rejects.toMatchObject({ status: 403 })

  social.configure({ signer: main.secretKeySigner(member.privateKey) })
  const result = await social.publishNote("hello", [["t", "x"]], 1063)
  expect(result).toMatchObject({ success: true, eventId: result.event.id, errors: [], event: { kind: 1063 } })
  const bytes = jpegLike()
  const { ipfs_url } = await social.uploadPhotoToIPFS(new File([bytes], "a #1?.jpg"))
  expect(await hashOfBody(await fetch(ipfs_url))).toBe(sha256(bytes))
  const jar = new File(["# Netscape HTTP Cookie File\n.example.com\tTRUE\t/\tTRUE\t0\tid\tsecret\n"], "cookies.txt")
  await expect(social.uploadPhotoToIPFS(jar)).rejects.toThrow(/cookie file/)
})

test("in Chromium a page uses every function, with its own origin and an extension", async () => {
  const browser = await launchBrowser()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  const [sdk, extension] = await Promise.all([
    bundle('export * from "./index.ts"; export * from "./social/index.ts"'),
    bundle(`import { secretKeySigner } from "./signer.ts"
      import { withEncryption } from "./social/keys.ts"
      window.nostr = withEncryption(secretKeySigner("${member.nsec}"))`),
  ])
  const url = `${server.url}/api/health`
  await page.route("**/sdk.js", (route) => route.fulfill({ contentType: "text/javascript", body: sdk.text }))
  await page.goto(`${url}#part`)
  await page.evaluate(`(async () => { document.title = "A page"; window.sdk = await import("/sdk.js") })()`)
  expect(await page.evaluate(() => sdk.connectNostr().catch((error) => error.code))).toBe("no-extension")
  await page.evaluate(`{ ${extension.text} }`)

  const [friend, bytes] = [person(server), jpegLike()]
  const input = { friend: friend.pubkey, bytes: [...bytes], secret: await friend.encryptDM(member.npub, "for you") }
  const seen = await page.evaluate(async ({ friend, bytes, secret }) => {
    const pubkey = await sdk.connectNostr()
    const { eventId } = await sdk.publishNote("from a page")
    const live = new Promise((resolve) => sdk.defaultSocial().watchComments(location.href, resolve))
    await sdk.defaultSocial().follow(friend)
    return {
      pubkey,
      connected: [await sdk.connectToRelay(), await sdk.ensureAuthentication()],
      ids: [
        eventId,
        (await sdk.sendLike(eventId, pubkey, "🌱")).id,
        (await sdk.postComment("nice")).id,
        (await sdk.shareCurrentPage()).id,
      ],
      live: (await live).content,
      comments: (await sdk.fetchComments()).map(({ content }) => content),
      follows: await sdk.fetchUserFollowsWithMetadata(),
      photo: await sdk.uploadPhotoToIPFS(new File([new Uint8Array(bytes)], "me.jpg", { type: "image/jpeg" })),
      signed: await sdk.signEvent({ kind: 1, content: "unsent" }),
      plain: await sdk.decryptDM(friend, secret),
      cipher: await sdk.encryptDM(friend, "for me"),
    }
  }, input)

  expect(seen).toMatchObject({
    pubkey: member.publicKey,
    connected: [true, true],
    live: "nice",
    comments: ["nice"],
    follows: [{ pubkey: friend.pubkey }],
    photo: {
      fileName: "me.jpg",
      ipfs_url: `${server.url}/ipfs/${seen.photo.cid}/me.jpg`,
      info: { sha256: sha256(bytes) },
    },
    signed: { pubkey: member.publicKey, content: "unsent" },
    plain: "for you",
  })
  expect(await friend.decryptDM(member.npub, seen.cipher)).toBe("for me")
  expect(await hashOfBody(await fetch(seen.photo.url))).toBe(sha256(bytes))
  const events = await (await rustClient(server)).read({ ids: [...seen.ids, seen.signed.id] })
  expect(events.map(({ kind, content }) => `${kind} ${content}`).sort()).toEqual([
    `1 A page\n\n${url}#part`,
    "1 from a page",
    "1111 nice",
    "7 🌱",
  ])
})
