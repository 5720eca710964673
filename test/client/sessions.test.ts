import { generateSecretKey } from "nostr-tools/pure"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import { Seedhead, SeedheadAdmin, SeedheadImports, secretKeySigner } from "../../client/index.ts"
import { noise } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { countingProxy } from "./loopback.ts"

const JAR = ".example.com\tTRUE\t/\tTRUE\t0\tsid\tvalue\n"

let server: LocalServer
beforeAll(async () => {
  server = await LocalServer.start({ settings: { RATE_LIMITS: "off" } })
})
afterAll(() => server?.dispose())

function visit(key = generateSecretKey(), url = server.url) {
  const signer = secretKeySigner(key)
  return { key, client: new Seedhead({ server: url, signer }), signatures: vi.spyOn(signer, "signEvent") }
}

test("a saved session is taken up with no signature, also by calls that do not wait for it", async () => {
  const first = visit()
  const { sha256 } = await first.client.upload(noise(100), { visibility: "private" })
  const saved = JSON.parse(JSON.stringify(await first.client.signIn()))
  const { client, signatures } = visit(first.key)
  const answers = await Promise.all([client.signIn(saved), client.me(), client.has(sha256)])
  expect(answers).toMatchObject([saved, { pubkey: saved.pubkey }, true])
  expect(signatures).not.toHaveBeenCalled()
})

test.each([
  ["has expired", (own) => ({ ...own, expires: 1 })],
  ["the server does not know", (own) => ({ ...own, token: "unknown" })],
  ["was damaged in storage", (own) => ({ ...own, token: "a\nb" })],
  ["is another key's", (_, other) => other],
  ["holds another key's token", (own, { token }) => ({ ...own, token })],
])("a saved session that %s is replaced under one signature", async (_, spoil) => {
  const first = visit()
  const { sha256 } = await first.client.upload(noise(100), { visibility: "private" })
  const own = await first.client.signIn()
  const { client, signatures } = visit(first.key)
  await client.signIn(spoil(own, await visit().client.signIn()))
  expect([await client.has(sha256), (await client.me()).pubkey]).toEqual([true, own.pubkey])
  expect(signatures).toHaveBeenCalledTimes(1)
})

test("calls that are refused together renew the session once, and bytes are sent again", async () => {
  const refused = new Set()
  using proxy = await countingProxy(server.url, ({ url }) =>
    url === "/api/session" || refused.has(url) ? undefined : refused.add(url) && [401],
  )
  const { client, signatures } = visit(undefined, proxy.url)
  await client.signIn()
  const answers = await Promise.all([client.me(), new SeedheadImports(client).storeCookies(Buffer.from(JAR))])
  expect(answers[1]).toMatchObject({ domain: "example.com" })
  expect(signatures).toHaveBeenCalledTimes(2)
})

test("cookies are stored under NIP-98 from bytes of any kind", async () => {
  const imports = new SeedheadImports(visit().client)
  const wide = new Uint8Array(Buffer.from(`\ufeff${JAR}`, "utf16le"))
  for (const file of [wide, wide.buffer, new Blob([wide]), Buffer.from(`junk${JAR}`).subarray(4)])
    expect(await imports.storeCookies(file)).toMatchObject({ domain: "example.com", cookies: 1 })
  expect(await imports.jars()).toHaveLength(1)
})

test("a name cannot lead to another route", async () => {
  const { client } = visit()
  const imports = new SeedheadImports(client)
  await imports.storeCookies(JAR)
  await expect(imports.feed("..")).rejects.toMatchObject({ code: "malformed", status: 0 })
  await expect(new SeedheadAdmin(client).deleteRule("")).rejects.toMatchObject({ code: "malformed", status: 0 })
  await expect(imports.removeFeed("../cookies/example.com")).rejects.toMatchObject({ code: "not-found" })
  expect(await imports.jars()).toHaveLength(1)
})
