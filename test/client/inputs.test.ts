import * as fc from "fast-check"
import { npubEncode, nsecEncode } from "nostr-tools/nip19"
import { generateSecretKey, getPublicKey } from "nostr-tools/pure"
import { expect, test } from "vitest"
import { serverUrl } from "../../client/address.ts"
import { parseReference, secretKeySigner } from "../../client/index.ts"
import { missingSpans } from "../../client/spans.ts"

const hash = "ab".repeat(32)

test.each([
  ["media.example.com", "https://media.example.com"],
  [" Media.Example.com:80/blossom/ ", "https://media.example.com:80/blossom"],
  ["localhost:8787", "http://localhost:8787"],
  ["[::1]:8787", "http://[::1]:8787"],
  ["http://media.example.com/", "http://media.example.com"],
])("the server %j is %s", (text, url) => expect(serverUrl(text)).toBe(url))

test.each(["", "wss://relay.example.com", "two words", "https://me:pw@a.example"])("%j is not a server", (text) => {
  expect(() => serverUrl(text)).toThrow("Expected a server")
})

test("a secret key is read as people paste it, and never quoted back", async () => {
  const key = generateSecretKey()
  const nsec = nsecEncode(key)
  for (const form of [
    key,
    Buffer.from(key).toString("hex").toUpperCase(),
    `${nsec}\r\n`,
    `"${nsec}"`,
    `nostr:${nsec}`,
  ]) {
    expect(await secretKeySigner(form).getPublicKey()).toBe(getPublicKey(key))
  }
  for (const bad of [nsec.slice(0, -1), "0".repeat(64), "abcd"]) {
    expect(() => secretKeySigner(bad)).toThrow(/^Expected a secret key as 64 hex digits or an nsec$/)
  }
  expect(() => secretKeySigner(npubEncode(hash))).toThrow("public key")
})

test("a reference is a hash, a URL or a blossom: URI", () => {
  expect(parseReference(hash.toUpperCase())).toMatchObject({ sha256: hash, extension: "", urls: [] })
  expect(parseReference(`https://a.example/${"0".repeat(64)}/${hash}.png?x=1`)).toMatchObject({
    sha256: hash,
    extension: ".png",
  })
  expect(parseReference(`blossom:${hash}.pdf?xs=a.example&as=${hash}&xs=http://b.example/x&xs=ftp://c&sz=5`)).toEqual({
    sha256: hash,
    extension: ".pdf",
    size: 5,
    urls: ["https://a", "http://a", "http://b"].map((start) => `${start}.example/${hash}.pdf`),
    authors: [hash],
  })
  for (const bad of ["abc", "https://a.example/cat.png", `blossom:${hash}.a/../../b`, `blossom:${hash}.bin?sz=big`]) {
    expect(() => parseReference(bad)).toThrow(expect.objectContaining({ code: "malformed" }))
  }
})

test("the missing spans are exactly the bytes not held, and none crosses a multiple of the step", async () => {
  const spans = fc.array(fc.tuple(fc.nat(60), fc.nat(20)).map(([start, length]) => [start, start + length]))
  const property = fc.property(spans, fc.nat(60), fc.integer({ min: 1, max: 20 }), (held, size, step) => {
    const missing = missingSpans(held, size, step)
    const bytesIn = ([start, end]) => Array.from({ length: end - start }, (_, index) => start + index)
    expect(missing.flatMap(bytesIn)).toEqual(bytesIn([0, size]).filter((at) => !held.flatMap(bytesIn).includes(at)))
    for (const [start, end] of missing) expect(Math.floor(start / step)).toBe(Math.floor((end - 1) / step))
  })
  await fc.assert(property, { seed: 3 })
})
