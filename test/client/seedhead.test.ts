import { generateSecretKey } from "nostr-tools/pure"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import { Seedhead, secretKeySigner } from "../../client/index.ts"
import { KiB, MiB } from "../../protocol/quantities.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { countingProxy, plainBlossom } from "./loopback.ts"

let server: LocalServer
beforeAll(async () => {
  server = await LocalServer.start({ settings: { USER_QUOTA: "30MB", ALLOW_PRIVATE_NETWORK: "true" } })
})
afterAll(() => server?.dispose())

function user(url = server.url, options = {}) {
  const signer = secretKeySigner(generateSecretKey())
  vi.spyOn(signer, "signEvent")
  return new Seedhead({ server: url, signer, ...options })
}

const chunkSize = 100 * KiB
const once = (matches, verdict) => {
  let used = false
  return (entry) => {
    if (used || !matches(entry)) return undefined
    used = true
    return verdict
  }
}

test("a small file goes up in one PUT, keeps its name, comes back and can be deleted", async () => {
  using proxy = await countingProxy(server.url)
  const client = user(proxy.url)
  const bytes = noise(5000)
  const name = `l'été (1) "*" 🌱.txt`
  const { sha256: hash } = await client.upload(new File([bytes], name, { type: "text/plain" }))
  expect([proxy.count("PUT"), proxy.count("PATCH")]).toEqual([1, 0])
  expect(await client.download(hash)).toEqual(bytes)
  expect(await client.info(hash)).toMatchObject({ size: 5000, type: "text/plain" })
  expect((await client.files({ search: "été (1" })).files).toMatchObject([{ name }])
  expect(await Array.fromAsync(client.list())).toMatchObject([{ sha256: hash }])
  await client.delete(hash)
  expect(await client.has(hash)).toBe(false)
  await expect(client.download(hash)).rejects.toMatchObject({ status: 404, code: "not-found" })
})

test("a large file goes in chunks of the server's size under one signature, and not at all a second time", async () => {
  using proxy = await countingProxy(server.url)
  const client = user(proxy.url)
  const bytes = noise(17 * MiB)
  const seen = []
  const blob = await client.upload(bytes, { type: "video/x-test", onProgress: ({ loaded }) => seen.push(loaded) })
  expect(blob).toMatchObject({ sha256: sha256(bytes), type: "video/x-test" })
  expect([...proxy.finished].sort()).toEqual(["0", String(16 * MiB)])
  expect(client.signer.signEvent).toHaveBeenCalledTimes(1)
  expect(new Set(seen).size).toBeGreaterThan(10)
  expect(seen).toEqual(seen.toSorted((a, b) => a - b))
  expect(seen.at(-1)).toBe(bytes.length)
  expect(await client.upload(bytes)).toEqual(blob)
  expect(proxy.resent).toEqual([])
})

test.each([
  ["a lost reply to a chunk", ({ offset }) => offset === "0", "lose-reply"],
  ["a lost reply to the last chunk", ({ offset }) => offset === String(2 * chunkSize), "lose-reply"],
  ["a stalled connection", ({ offset }) => offset === "0", "hang"],
  ["a 503", ({ offset }) => offset === "0", [503]],
  ["a rate limit", ({ offset }) => offset === "0", [429, { "Retry-After": "0" }]],
])("an upload survives %s and sends no finished chunk twice", async (_, matches, verdict) => {
  using proxy = await countingProxy(server.url, once(matches, verdict))
  const onRetry = vi.fn()
  const client = user(proxy.url, { onRetry, stallTimeout: verdict === "hang" ? 1000 : undefined })
  const bytes = noise(2.5 * chunkSize)
  const blob = await client.upload(bytes, { chunkSize, concurrency: 1 })
  expect(sha256(await client.download(blob.sha256))).toBe(sha256(bytes))
  expect(onRetry).toHaveBeenCalled()
  expect(proxy.resent).toEqual([])
})

test("an aborted upload holds quota until it is cancelled", async () => {
  const stop = new AbortController()
  using proxy = await countingProxy(server.url, ({ offset }) => void (Number(offset) > 0 && stop.abort("enough")))
  const client = user(proxy.url)
  const bytes = noise(3 * chunkSize)
  await expect(client.upload(bytes, { chunkSize, concurrency: 1, signal: stop.signal })).rejects.toBe("enough")
  expect((await client.me()).reserved).toBe(bytes.length)
  expect(await client.cancelUpload(sha256(bytes))).toBe(true)
  expect((await client.me()).reserved).toBe(0)
})

test("wrong bytes are refused, and the right ones then start afresh", async () => {
  const client = user()
  const bytes = noise(2 * chunkSize)
  const wrong = client.upload(noise(bytes.length), { chunkSize, sha256: sha256(bytes) })
  await expect(wrong).rejects.toMatchObject({ status: 409, code: "hash-mismatch" })
  expect(await client.upload(bytes, { chunkSize })).toMatchObject({ sha256: sha256(bytes) })
})

test("a full quota is reported and not retried", async () => {
  const onRetry = vi.fn()
  const upload = user(server.url, { onRetry }).upload(noise(33 * MiB))
  await expect(upload).rejects.toMatchObject({ status: 429, code: "over-quota" })
  expect(onRetry).not.toHaveBeenCalled()
})

test("a session costs one signature, and is opened anew when the server has forgotten it", async () => {
  using proxy = await countingProxy(
    server.url,
    once(({ url }) => url.includes("limit=7"), [401]),
  )
  const client = user(proxy.url)
  const { pubkey } = await client.signIn()
  await Promise.all([client.signIn(), client.files()])
  expect(await client.me()).toMatchObject({ pubkey })
  expect(client.signer.signEvent).toHaveBeenCalledTimes(1)
  expect(await client.files({ limit: 7 })).toEqual({ files: [], next: null })
  expect(client.signer.signEvent).toHaveBeenCalledTimes(2)
})

test("the server mirrors a URL, and its verdict on a bad origin is final", async () => {
  using origin = await plainBlossom()
  const client = user()
  const hash = origin.add(noise(3000))
  expect(await client.mirror(`${origin.url}/${hash}`)).toMatchObject({ sha256: hash, size: 3000 })
  await expect(client.mirror(`${origin.url}/${"0".repeat(64)}`)).rejects.toMatchObject({ status: 502 })
  expect(origin.log).toHaveLength(2)
})
