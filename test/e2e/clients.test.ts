import { Actions, createDeleteAuth, createMirrorAuth, createUploadAuth } from "blossom-client-sdk"
import { BlossomClient } from "nostr-tools/nipb7"
import { generateSecretKey } from "nostr-tools/pure"
import { PlainKeySigner } from "nostr-tools/signer"
import sharp from "sharp"
import { afterAll, beforeAll, expect, test } from "vitest"
import { LocalServer } from "../support/local-server.ts"
import { sha256 } from "../support/node-user.ts"

let home: LocalServer
let mirror: LocalServer
beforeAll(async () => {
  ;[home, mirror] = await Promise.all([
    LocalServer.start(),
    LocalServer.start({ settings: { ALLOW_PRIVATE_NETWORK: "true" } }),
  ])
})
afterAll(() => Promise.all([home.dispose(), mirror.dispose()]))

async function picture(format: "png" | "jpeg") {
  const noise = { type: "gaussian", mean: 128, sigma: 30 } as const
  const image = sharp({ create: { width: 640, height: 480, channels: 3, background: "black", noise } })
  const bytes = await image.toFormat(format).toBuffer()
  const type = `image/${format}`
  return {
    file: new File([bytes], `picture.${format}`, { type }),
    facts: { sha256: sha256(bytes), size: bytes.length, type },
  }
}

const hashOf = async (response: Response) => sha256(await response.bytes())

test("blossom-client-sdk uploads, lists, downloads, mirrors and deletes a picture", async () => {
  const signer = new PlainKeySigner(generateSecretKey())
  const sign = signer.signEvent.bind(signer)
  const pubkey = await signer.getPublicKey()
  const { file, facts } = await picture("png")

  const blob = await Actions.uploadBlob(home.url, file, { onAuth: (_server, hash) => createUploadAuth(sign, hash) })
  expect(blob).toMatchObject({ ...facts, url: `${home.url}/${facts.sha256}.png` })
  expect(await Actions.listBlobs(home.url, pubkey)).toMatchObject([facts])
  expect(await hashOf(await Actions.downloadBlob(home.url, blob.sha256))).toBe(facts.sha256)

  const copy = await Actions.mirrorBlob(mirror.url, blob, { onAuth: (_server, hash) => createMirrorAuth(sign, hash) })
  expect(copy).toMatchObject({ ...facts, url: `${mirror.url}/${facts.sha256}.png` })

  await Actions.deleteBlob(home.url, blob.sha256, { onAuth: (_server, hash) => createDeleteAuth(sign, hash) })
  expect(await Actions.hasBlob(home.url, blob.sha256)).toBe(false)
  expect(await Actions.listBlobs(home.url, pubkey)).toEqual([])
  expect(await hashOf(await fetch(copy.url))).toBe(facts.sha256)
})

test("nostr-tools uploads, lists, downloads, mirrors and deletes a picture", async () => {
  const signer = new PlainKeySigner(generateSecretKey())
  const client = new BlossomClient(home.url, signer)
  const { file, facts } = await picture("jpeg")

  const blob = await client.uploadFile(file)
  expect(blob).toMatchObject(facts)
  expect(await client.list()).toMatchObject([facts])
  expect(sha256(new Uint8Array(await client.download(blob.sha256)))).toBe(facts.sha256)

  const copy = await new BlossomClient(mirror.url, signer).mirror(blob.url)
  expect(copy).toMatchObject({ ...facts, url: expect.stringContaining(mirror.url) })

  await client.delete(blob.sha256)
  await expect(client.check(blob.sha256)).rejects.toThrow("404")
  expect(await client.list()).toEqual([])
  expect(await hashOf(await fetch(copy.url))).toBe(facts.sha256)
})

test("by default a server refuses to mirror from a private address", async () => {
  const signer = new PlainKeySigner(generateSecretKey())
  const blob = await new BlossomClient(mirror.url, signer).uploadFile((await picture("jpeg")).file)
  const client = new BlossomClient(home.url, signer)
  await expect(client.mirror(blob.url)).rejects.toThrow(/\(4\d\d\).*(private|public)/i)
  expect(await client.list()).toEqual([])
})
