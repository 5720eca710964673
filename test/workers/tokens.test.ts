import { describe, expect, test } from "vitest"
import { noise, sha256 } from "../support/bytes.ts"
import { authorization, expectRefusal, isolate, now } from "../support/worker.ts"

const server = isolate()
const alice = server.user()
const bytes = noise(100)
const hash = sha256(bytes)
const put = (Authorization) => alice.put(bytes, { Authorization })

describe("tokens as real clients sign them", () => {
  test("both base64 alphabets, padded or not, with non-ASCII content", async () => {
    const seen = new Set()
    for (const padding of ["", " ", "  "]) {
      const event = alice.tokenEvent("upload", [hash], { content: `Téléverser 写真 🌸 ???>>>~~~${padding}` })
      const standard = Buffer.from(JSON.stringify(event)).toString("base64")
      const urlSafe = standard.replaceAll("+", "-").replaceAll("/", "_")
      for (const encoded of [standard, urlSafe].flatMap((text) => [text, text.replace(/=+$/, "")])) {
        for (const char of encoded.match(/[-_+/=]/g)) seen.add(char)
        expect((await put(`Nostr ${encoded}`)).ok).toBe(true)
      }
    }
    expect(seen.size).toBe(5)
  })

  test.each([
    "media.example.com",
    "https://media.example.com/",
    "HTTPS://Media.Example.com:443",
    "media.example.com:8443",
  ])("a server tag of %s", async (name) => {
    const tags = [
      ["server", "other.example.com"],
      ["server", name],
    ]
    expect((await put(alice.token("upload", [hash], { tags }))).status).toBe(201)
  })

  test("a server tag that names PUBLIC_URL", async () => {
    const proxied = isolate({ PUBLIC_URL: "https://cdn.example.org/" }).user()
    const Authorization = proxied.token("upload", [hash], { tags: [["server", "cdn.example.org"]] })
    expect((await proxied.upload(bytes, { Authorization })).url).toBe(`https://cdn.example.org/${hash}.bin`)
  })

  test("an expiration in milliseconds", async () => {
    expect((await put(alice.token("upload", [hash], { expiration: Date.now() + 60_000 }))).status).toBe(201)
  })

  test("a clock that runs under three minutes fast", async () => {
    expect((await put(alice.token("upload", [hash], { created_at: now() + 170 }))).status).toBe(201)
  })

  test("one 60 s token serves HEAD, PUT and /mirror", async () => {
    const headers = { Authorization: alice.token("upload", [hash], { expiration: now() + 60 }) }
    expect(await server.status("/upload", { method: "HEAD", headers })).toBe(200)
    const { url } = await alice.upload(bytes, headers)
    expect(await server.status("/mirror", { method: "PUT", headers, body: JSON.stringify({ url }) })).toBe(200)
  })

  test("a token that expires while the body is on its way still counts", async () => {
    const expiration = now() + 2
    const body = new ReadableStream({
      async pull(controller) {
        while (now() <= expiration) await scheduler.wait(200)
        controller.enqueue(bytes)
        controller.close()
      },
    })
    const response = await alice.put(bytes, { Authorization: alice.token("upload", [hash], { expiration }) }, body)
    expect(response.status).toBe(201)
  })

  test.each([100, 600_000])("twenty x tags and no X-SHA-256, on %i bytes", async (size) => {
    const file = noise(size)
    const others = Array.from({ length: 19 }, () => sha256(noise(8)))
    await expectRefusal(alice.put(file, { Authorization: alice.token("upload", others) }), 409, /do not hash to any/)
    const blob = await alice.upload(file, { Authorization: alice.token("upload", [...others, sha256(file)]) })
    expect(blob.sha256).toBe(sha256(file))
  })
})

describe("a bad token gets a 401 that says why", () => {
  const valid = () => alice.tokenEvent("upload", [hash])
  test.each([
    ["another scheme", () => "Basic abc", /must be "Nostr"/],
    ["no base64", () => "Nostr ***", /base64/],
    ["no event", () => authorization([1]), /not a Nostr event/],
    ["another kind", () => alice.token("upload", [hash], { kind: 1 }), /kind 24242/],
    ["a clock far ahead", () => alice.token("upload", [hash], { created_at: now() + 200 }), /clock/],
    ["expired", () => alice.token("upload", [hash], { expiration: now() - 1 }), /expired/],
    ["no expiration", () => alice.token("upload", [hash], { expiration: "soon" }), /expiration tag/],
    ["another verb", () => alice.token("delete", [hash]), /t tag of "upload"/],
    ["no x tag", () => alice.token("upload"), /x tag/],
    ["another server", () => alice.token("upload", [hash], { tags: [["server", "example.com"]] }), /server tags/],
    ["changed content", () => authorization({ ...valid(), content: "changed" }), /signature/],
    ["another signature", () => authorization({ ...valid(), sig: alice.sign({ kind: 1 }).sig }), /signature/],
    ["a signature out of range", () => authorization({ ...valid(), sig: "f".repeat(128) }), /signature/],
  ])("%s", async (_, header, reason) => {
    await expectRefusal(put(header()), 401, reason)
    expect(await alice.list()).toEqual([])
  })

  test("a key that is not on the curve, and the next token is unharmed", async () => {
    const event = { ...valid(), pubkey: "f".repeat(64) }
    event.id = sha256(JSON.stringify([0, event.pubkey, event.created_at, event.kind, event.tags, event.content]))
    await expectRefusal(put(authorization(event)), 401, /signature/)
    expect((await put(authorization(valid()))).status).toBe(201)
  })

  test("an X-SHA-256 that the token does not name", async () => {
    await expectRefusal(alice.put(bytes, { "X-SHA-256": sha256("other") }), 401, /No x tag/)
  })
})
