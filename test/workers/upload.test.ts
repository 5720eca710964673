import { npubEncode } from "nostr-tools/nip19"
import { describe, expect, test } from "vitest"
import { jpegLike, noise, sha256, streamOf, utf8 } from "../support/bytes.ts"
import { expectRefusal, isolate, now, ORIGIN, objectKeys, rows } from "../support/worker.ts"

describe("PUT /upload", () => {
  test("a new blob is 201 with a descriptor whose nip94 stands alone, and a known one is 200", async () => {
    const alice = isolate().user()
    const bytes = noise(500)
    const response = await alice.put(bytes, { "Content-Type": "image/png" })
    const [hash, url] = [sha256(bytes), `${ORIGIN}/${sha256(bytes)}.png`]
    const text = await response.text()
    const blob = JSON.parse(text)
    expect([response.status, response.headers.get("Access-Control-Allow-Origin")]).toEqual([201, "*"])
    expect(blob).toMatchObject({ url, sha256: hash, size: 500, type: "image/png", uploaded: expect.closeTo(now(), -1) })
    expect(Object.fromEntries(blob.nip94)).toMatchObject({ url, m: "image/png", x: hash, size: "500" })
    expect(text.length).toBeLessThan(16_384)
    const again = await alice.put(bytes)
    expect([again.status, await again.json()]).toEqual([200, blob])
  })

  test("CREATED_STATUS answers 200 for clients that take 201 as a failure", async () => {
    expect((await isolate({ CREATED_STATUS: 200 }).user().put(noise(9))).status).toBe(200)
  })

  test("a miss just before an upload is not remembered, in this isolate or another", async () => {
    const [here, there, bytes] = [isolate(), isolate(), noise(9)]
    const heads = () =>
      Promise.all([here, there].map((server) => server.status(`/${sha256(bytes)}`, { method: "HEAD" })))
    expect(await heads()).toEqual([404, 404])
    await here.user().upload(bytes)
    expect(await heads()).toEqual([200, 200])
  })

  test.each([0, 1, 262_144, 262_145, 3_000_000])("%i bytes come back unchanged", async (size) => {
    const [server, bytes] = [isolate(), noise(size)]
    expect((await server.user().upload(bytes)).size).toBe(size)
    expect(await server.has(bytes)).toBe(true)
  })

  test.each([0, 1000, 5 * 2 ** 20, 10 * 2 ** 20, 11_000_000])("%i bytes with no Content-Length", async (size) => {
    const [server, bytes] = [isolate(), noise(size)]
    expect(await (await server.user().put(bytes, {}, streamOf(bytes))).json()).toMatchObject({ size })
    expect(await server.has(bytes)).toBe(true)
  })

  test.each([100, 400_000])("an object of %i bytes carries its hash and type", async (size) => {
    const [server, bytes] = [isolate(), jpegLike(size)]
    await server.user().upload(bytes)
    const object = await server.env.BUCKET.head((await objectKeys())[0])
    expect([object.customMetadata.sha256, object.httpMetadata.contentType]).toEqual([sha256(bytes), "image/jpeg"])
  })
})

describe("types", () => {
  const playlist = () => utf8(`#EXTM3U\n#EXTINF:4,\n${sha256(noise(4))}.ts\n#EXT-X-ENDLIST\n`)
  const segment = () => noise(188 * 4).map((byte, index) => (index % 188 === 0 ? 0x47 : byte))
  const ciphertext = () => noise(5000, 1)
  test.each([
    ["no type", jpegLike, undefined, "image/jpeg", "jpg"],
    ["octet-stream", jpegLike, "application/octet-stream", "image/jpeg", "jpg"],
    ["curl's default", jpegLike, "application/x-www-form-urlencoded", "image/jpeg", "jpg"],
    ["a type that is none", jpegLike, "<script>", "image/jpeg", "jpg"],
    ["a large file with no type", () => jpegLike(900_000), undefined, "image/jpeg", "jpg"],
    ["ciphertext", ciphertext, "application/octet-stream", "application/octet-stream", "bin"],
    ["ciphertext labelled as a picture", ciphertext, "image/jpeg", "image/jpeg", "jpg"],
    ["a cut-off zip", () => utf8("PK\x03\x04"), undefined, expect.any(String), expect.any(String)],
    ["a playlist", playlist, "application/vnd.apple.mpegurl", "application/vnd.apple.mpegurl", "m3u8"],
    ["a playlist under its other type", playlist, "application/x-mpegURL", "application/x-mpegurl", "m3u8"],
    ["an unlabelled playlist", playlist, undefined, "application/vnd.apple.mpegurl", "m3u8"],
    ["a segment", segment, "video/MP2T", "video/mp2t", "ts"],
    ["an unlabelled segment", segment, undefined, "video/mp2t", "ts"],
    ["a QuickTime film", ciphertext, "video/quicktime", "video/quicktime", "mov"],
    ["an MP3", ciphertext, "audio/mpeg", "audio/mpeg", "mp3"],
  ])("%s", async (_, make, declared, type, extension) => {
    const [server, bytes] = [isolate(), make()]
    const blob = await server.user().upload(bytes, declared ? { "Content-Type": declared } : {})
    expect([blob.type, blob.url.split(".").at(-1)]).toEqual([type, extension])
    expect((await server.fetch(blob.url, { method: "HEAD" })).headers.get("Content-Type")).toEqual(type)
    expect(await server.has(bytes)).toBe(true)
  })

  test("a text keeps its charset when served", async () => {
    const server = isolate()
    const blob = await server.user().upload(utf8("é"), { "Content-Type": "text/plain;charset=UTF-8" })
    expect(blob.type).toBe("text/plain")
    expect((await server.fetch(blob.url)).headers.get("Content-Type")).toBe("text/plain; charset=utf-8")
  })

  test("a multipart form is refused, not stored", async () => {
    const response = isolate().user().put(noise(9), { "Content-Type": "multipart/form-data; boundary=x" })
    await expectRefusal(response, 415, /not inside a multipart form/)
    expect(await objectKeys()).toEqual([])
  })
})

describe("HEAD /upload", () => {
  const hash = sha256("a")
  const ask = (server, headers) => server.fetch("/upload", { method: "HEAD", headers })

  test("with no token is 401 before any other check", async () => {
    await expectRefusal(
      ask(isolate(), { "X-SHA-256": "bad", "X-Content-Length": "9".repeat(14) }),
      401,
      /Authorization/,
    )
  })

  test("signed, it is exactly 200, with or without a length", async () => {
    const server = isolate()
    const Authorization = server.user().token("upload", [hash])
    expect((await ask(server, { Authorization, "X-SHA-256": hash, "X-Content-Length": "1" })).status).toBe(200)
    expect((await ask(server, { Authorization })).status).toBe(200)
  })

  test.each([
    [{}, { "X-SHA-256": "abc" }, 400, /X-SHA-256: expected a SHA-256/],
    [{}, { "X-Content-Length": "-1" }, 400, /X-Content-Length: expected a whole number/],
    [{ MAX_BLOB_SIZE: "1kB" }, { "X-Content-Length": "1001" }, 413, /at most 1 kB/],
    [{ MAX_REQUEST_SIZE: "1kB" }, { "X-Content-Length": "1001" }, 413, /at most 1 kB/],
    [{ USER_QUOTA: "1kB" }, { "X-Content-Length": "1001" }, 429, /quota/],
    [{ ACCESS_POLICY: "members" }, {}, 403, /members/],
  ])("with %j, %j is refused", async (settings, headers, status, reason) => {
    const server = isolate(settings)
    await expectRefusal(
      ask(server, { Authorization: server.user().token("upload", [hash]), ...headers }),
      status,
      reason,
    )
  })
})

describe("who may write", () => {
  test("with no ACCESS_POLICY, only admins and members", async () => {
    const [admin, member, stranger] = [1, 2, 3].map(() => isolate().user())
    const server = isolate({ ACCESS_POLICY: undefined, ADMIN_PUBKEYS: npubEncode(admin.pubkey) })
    const status = async ({ secret }) => (await server.user(secret).put(noise(9))).status
    expect([await status(admin), await status(member), await status(stranger)]).toEqual([201, 403, 403])
    await rows("INSERT INTO accounts (pubkey, standing) VALUES (?, 'member')", member.pubkey)
    expect([await status(member), await status(stranger)]).toEqual([201, 403])
  })

  test("a ban holds at once, although the account is cached", async () => {
    const server = isolate()
    const [alice, bytes] = [server.user(), noise(9)]
    await alice.upload(noise(9))
    await rows("UPDATE accounts SET standing = 'banned'")
    await expectRefusal(alice.put(bytes), 403, /banned/)
    expect(await server.has(bytes)).toBe(false)
  })

  test.each(["KEY_LIMITER", "ADDRESS_LIMITER"])("%s stops writes and not reads", async (name) => {
    const server = isolate({ RATE_LIMITS: "on" })
    const alice = server.user()
    const headers = { "CF-Connecting-IP": name === "KEY_LIMITER" ? "192.0.2.1" : "192.0.2.2" }
    const blob = await alice.upload(noise(9), headers)
    let response = null
    // The limiter's window can roll over between using it up and the write.
    for (let round = 0; round < 2 && response?.status !== 429; round++) {
      const key = name === "KEY_LIMITER" ? alice.pubkey : headers["CF-Connecting-IP"]
      while ((await server.env[name].limit({ key })).success);
      response = await (name === "KEY_LIMITER" ? alice : server.user()).put(noise(9), headers)
    }
    await expectRefusal(response, 429, /Too many writes/)
    expect(response.headers.get("Retry-After")).toBe("60")
    expect(await server.status(blob.url, { headers })).toBe(200)
  })
})
