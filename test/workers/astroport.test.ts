import { npubEncode } from "nostr-tools/nip19"
import { expect, test } from "vitest"
import { cidOf, hashInCid } from "../../protocol/cid.ts"
import { hashOfBody, jpegLike, noise, sha256, utf8 } from "../support/bytes.ts"
import { expectRefusal, isolate, objectKeys, rows } from "../support/worker.ts"

const PATH = "/api/fileupload"

function formOf(bytes, fields = {}, name = "été.jpg") {
  const form = new FormData()
  form.append("file", new Blob([bytes]), name)
  for (const [field, value] of Object.entries(fields)) form.append(field, value)
  return form
}

const send = (server, user, body, headers = {}) =>
  server.fetch(PATH, { method: "POST", body, headers: { Authorization: user.nip98("POST", PATH), ...headers } })

test("a CID is that of IPFS for the raw bytes", () => {
  const empty = "bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku"
  expect(cidOf(sha256(""))).toBe(empty)
  for (let seed = 0; seed < 200; seed++) expect(hashInCid(cidOf(sha256(String(seed))))).toBe(sha256(String(seed)))
  expect([empty.replace("bafkrei", "bafybei"), `${empty.slice(0, -1)}b`, "Qm"].map(hashInCid)).toEqual(
    Array(3).fill(undefined),
  )
})

test.for([2000, 11_000_000])("a form of %d bytes is stored, and served by its CID", async (size) => {
  const server = isolate()
  const [alice, bytes] = [server.user(), jpegLike(size)]
  const reply = await (await send(server, alice, formOf(bytes, { npub: npubEncode(alice.pubkey) }))).json()
  expect(reply).toMatchObject({
    success: true,
    fileName: "été.jpg",
    fileHash: sha256(bytes),
    mimeType: "image/jpeg",
    info: { cid: reply.cid },
  })
  for (const path of [`/ipfs/${reply.cid}`, `/ipfs/${reply.cid}/été.jpg`])
    expect(await hashOfBody(await server.fetch(path))).toBe(sha256(bytes))
  await alice.api("PATCH", `/api/users/me/files/${sha256(bytes)}`, { visibility: "private" })
  expect(await server.status(`/ipfs/${reply.cid}`)).toBe(404)
})

test.for([10, 6_000_000])("naming another's npub after a file of %d bytes uploads nothing", async (size) => {
  const server = isolate()
  const [alice, mallory, bytes] = [server.user(), server.user(), noise(size)]
  await alice.api("POST", "/api/session")
  const form = () => formOf(bytes, { npub: npubEncode(alice.pubkey) })
  await expectRefusal(server.fetch(PATH, { method: "POST", body: form() }), 401, /Authorization/)
  await expectRefusal(send(server, mallory, form()), 403, /npub is not the key/)
  await expectRefusal(
    send(server, alice, form(), { Authorization: alice.nip98("POST", PATH, "other") }),
    401,
    /payload/,
  )
  expect([await objectKeys(), await rows("SELECT 1 FROM holdings")]).toEqual([[], []])
  expect((await send(server, alice, form(), { Authorization: alice.nip98("POST", PATH, bytes) })).status).toBe(200)
})

test("a form that is cut short, too large, or has no file or two is refused whole", async () => {
  const server = isolate({ MAX_REQUEST_SIZE: "100kB" })
  const alice = server.user()
  const whole = new Response(formOf(noise(5000)))
  const [type, bytes] = [{ "Content-Type": whole.headers.get("Content-Type") }, await whole.bytes()]
  for (const end of [20, 3000, bytes.length - 10])
    await expectRefusal(send(server, alice, bytes.slice(0, end), type), 400, /form/)
  await expectRefusal(send(server, alice, formOf(noise(200_000))), 413, /at most 100 kB/)
  await expectRefusal(send(server, alice, formOf(noise(5), { file: new Blob(["x"]) })), 400, /more than one/)
  const empty = new FormData()
  empty.append("npub", "")
  await expectRefusal(send(server, alice, empty), 400, /no field "file"/)
  await expectRefusal(send(server, alice, "{}"), 415, /multipart/)
  expect(await objectKeys()).toEqual([])
})

test("a cookie file never becomes a blob, and one of several domains is stored nowhere", async () => {
  const server = isolate()
  const alice = server.user()
  const one = ".example.com\tTRUE\t/\tTRUE\t0\tsid\ts3cret\r\n"
  const two = one + one.replace(".com", ".org")
  for (const bytes of [utf8(two), Buffer.from(`\ufeff${two}`, "utf16le")]) {
    await expectRefusal(send(server, alice, formOf(bytes, {}, "notes.txt")), 400, /several domains/)
    await expectRefusal(alice.api("PUT", "/api/users/me/cookies", new Uint8Array(bytes)), 400, /several domains/)
  }
  expect(await rows("SELECT 1 FROM cookie_jars")).toEqual([])
  expect(await (await send(server, alice, formOf(utf8(one)))).json()).toMatchObject({
    jar: { domain: "example.com", cookies: 1 },
  })
  expect(await objectKeys()).toEqual([])
})

test("test-nostr speaks only of the caller's own proof", async () => {
  const { secret, pubkey } = isolate().user()
  const server = isolate({ ADMIN_PUBKEYS: pubkey })
  const path = `/api/test-nostr?npub=${npubEncode(pubkey)}`
  expect(await server.user(secret).json("GET", path)).toMatchObject({
    hex_pubkey: pubkey,
    auth_verified: true,
    multipass_registered: true,
  })
  for (const reply of [server.json(path), server.user().json("GET", path)])
    expect((await reply).auth_verified).toBe(false)
  await expectRefusal(server.fetch("/api/test-nostr?npub=x"), 400, /npub/)
})
