import { describe, expect, test } from "vitest"
import { jpegLike, noise, sha256, streamOf } from "../support/bytes.ts"
import { internet } from "../support/faults.ts"
import { expectRefusal, isolate, ORIGIN, objectKeys } from "../support/worker.ts"

const SOURCE = "https://origin.example.org/file.pdf"

function serverSeeing(origins, settings = {}) {
  const PUBLIC_INTERNET = internet(origins)
  return { asked: PUBLIC_INTERNET.asked, server: isolate({ PUBLIC_INTERNET, ...settings }) }
}

const sized = (bytes, headers) => () => new Response(bytes, { headers: { "Content-Length": bytes.length, ...headers } })
const redirect = (Location) => () => new Response(null, { status: 302, headers: { Location } })

test.each([
  ["the origin's header", jpegLike(), { "Content-Type": "image/webp" }, SOURCE, "image/webp"],
  ["the content", jpegLike(), { "Content-Type": "application/octet-stream" }, SOURCE, "image/jpeg"],
  ["the extension", noise(99, 1), {}, `${SOURCE}?v=a.png`, "application/pdf"],
  ["nowhere", noise(99, 1), {}, "https://origin.example.org/file", "application/octet-stream"],
])("a mirror's type comes from %s", async (_, bytes, headers, url, type) => {
  const { server } = serverSeeing({ [url]: sized(bytes, headers) })
  const response = await server.user().mirror(url, sha256(bytes))
  expect([response.status, (await response.json()).type, await server.has(bytes)]).toEqual([201, type, true])
})

test.each([500, 6_000_000])("an origin that redirects and sends %i bytes with no length works", async (size) => {
  const bytes = noise(size)
  const { server } = serverSeeing({
    [SOURCE]: redirect("/moved"),
    "https://origin.example.org/moved": () => new Response(streamOf(bytes)),
  })
  expect((await server.user().mirror(SOURCE, sha256(bytes))).status).toBe(201)
  expect(await server.has(bytes)).toBe(true)
})

test("this server's own URL makes the caller an owner with no fetch, within their quota", async () => {
  const { server, asked } = serverSeeing({}, { USER_QUOTA: 100 })
  const [blob, bob, full] = [await server.user().upload(noise(60)), server.user(), server.user()]
  expect((await bob.mirror(blob.url, blob.sha256)).status).toBe(200)
  expect(await bob.list()).toMatchObject([{ sha256: blob.sha256 }])
  await full.upload(noise(60))
  await expectRefusal(full.mirror(blob.url, blob.sha256), 429, /quota/)
  await expectRefusal(bob.mirror(blob.url, sha256("other")), 409, /No x tag/)
  await expectRefusal(bob.mirror(`${ORIGIN}/${sha256("a")}`, sha256("a")), 502, /no such blob/)
  expect(asked).toEqual([])
})

test("someone who may not upload cannot make the server call out", async () => {
  const { server, asked } = serverSeeing({}, { ACCESS_POLICY: "members" })
  await expectRefusal(server.user().mirror(SOURCE, sha256("a")), 403, /members/)
  expect(asked).toEqual([])
})

describe("a failed mirror says why and leaves nothing", () => {
  const bytes = noise(600_000)
  const length = { headers: { "Content-Length": "700000" } }
  const silent = ({ signal }) =>
    new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)))
  const endless = () => new Response(streamOf(bytes, (controller) => controller.enqueue(bytes)))
  const cut = (controller) => controller.error(new Error("reset"))
  test.each([
    ["other bytes", sized(noise(600_000)), {}, 409, /do not hash to/],
    ["a 404", () => new Response("", { status: 404 }), {}, 502, /answered 404/],
    ["no such host", undefined, {}, 502, /cannot be reached/],
    ["no answer", silent, { OUTBOUND_TIMEOUT: "100ms" }, 502, /did not answer in 0.1 s/],
    [
      "a stall",
      () =>
        new Response(
          streamOf(bytes, () => {}),
          length,
        ),
      { OUTBOUND_TIMEOUT: "500ms" },
      502,
      /sent less/,
    ],
    ["a cut connection", () => new Response(streamOf(bytes, cut), length), {}, 502, /cut the connection/],
    ["a short body", () => new Response(streamOf(bytes), length), {}, 502, /cut the connection/],
    ["an endless body", endless, { MAX_BLOB_SIZE: "12MB" }, 413, /12 MB/],
    ["an endless body past the quota", endless, { USER_QUOTA: "2MB" }, 429, /quota/],
    ["a declared size past the limit", sized(bytes), { MAX_BLOB_SIZE: "1kB" }, 413, /1 kB/],
    ["a redirect loop", redirect(SOURCE), {}, 502, /redirects more than 5/],
    ["a redirect to a private address", redirect("http://127.0.0.1/"), {}, 403, /private address/],
    ["a redirect to another scheme", redirect("ftp://origin.example.org/"), {}, 400, /Only http/],
  ])("%s", async (_, origin, settings, status, reason) => {
    const { server, asked } = serverSeeing({ [SOURCE]: origin }, settings)
    await expectRefusal(server.user().mirror(SOURCE, sha256(bytes)), status, reason)
    expect([await server.has(bytes), await objectKeys(), new Set(asked)]).toEqual([false, [], new Set([SOURCE])])
  })

  test.each([
    ["{", /not valid JSON/],
    ["[]", /expected a JSON object/],
    ['{"url": "file:///x"}', /url: expected an http or https URL/],
  ])("a body of %s", async (body, reason) => {
    const { server } = serverSeeing({})
    const headers = { Authorization: server.user().token("upload", [sha256("a")]) }
    await expectRefusal(server.fetch("/mirror", { method: "PUT", body, headers }), 400, reason)
  })
})
