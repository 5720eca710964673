import * as fc from "fast-check"
import { afterEach, describe, expect, test, vi } from "vitest"
import { hashOfBody, noise, sha256, utf8 } from "../support/bytes.ts"
import { bucketWith, counting, databaseWith } from "../support/faults.ts"
import { expectRefusal, isolate } from "../support/worker.ts"

const MiB = 2 ** 20

afterEach(() => vi.restoreAllMocks())

describe("ranges", () => {
  test.each([1000, 5 * MiB])("the ones that players send are exact on %i bytes, cold and warm", async (size) => {
    const bytes = noise(size)
    const { url } = await isolate().user().upload(bytes, { "Content-Type": "text/plain" })
    const cases = [
      ["0-1", 0, 1],
      ["0-0", 0, 0],
      ["1-", 1, size - 1],
      ["-100", size - 100, size - 1],
      [`-${size * 2}`, 0, size - 1],
      [`900-${"9".repeat(30)}`, 900, size - 1],
    ]
    for (const [range, first, last] of cases) {
      const server = isolate()
      for (const _ of ["cold", "warm"]) {
        const response = await server.fetch(url, { headers: { Range: `bytes=${range}`, "Accept-Encoding": "gzip" } })
        expect([response.status, response.headers.get("Content-Range")]).toEqual([
          206,
          `bytes ${first}-${last}/${size}`,
        ])
        expect(response.headers.get("Cache-Control")).toContain("no-transform")
        expect(await hashOfBody(response)).toBe(sha256(bytes.subarray(first, last + 1)))
        for (const beyond of [`${size}-`, `${size + 5}-${size + 9}`, "-0", "9-3"]) {
          const refused = await expectRefusal(
            server.fetch(url, { headers: { Range: `bytes=${beyond}` } }),
            416,
            /range/,
          )
          expect(refused.headers.get("Content-Range")).toBe(`bytes */${size}`)
        }
      }
    }
  })

  test("any range of any blob equals that slice, cold, warm and from another isolate", async () => {
    const size = fc.oneof(
      fc.integer({ min: 1, max: 3000 }),
      fc.integer({ min: 4 * MiB - 1, max: 4 * MiB + 1 }),
      fc.integer({ min: MiB, max: 7 * MiB }),
    )
    const nearBoundary = fc.tuple(fc.nat(7), fc.integer({ min: -2, max: 2 })).map(([n, by]) => Math.abs(n * MiB + by))
    const offset = fc.oneof(fc.nat(), nearBoundary)
    const ranges = fc.array(fc.tuple(offset, offset, fc.boolean()), { minLength: 4, maxLength: 6 })
    await fc.assert(
      fc.asyncProperty(size, ranges, async (length, pairs) => {
        const [bytes, first, second] = [noise(length), isolate(), isolate()]
        const { url } = await first.user().upload(bytes)
        for (const server of [first, first, second]) {
          const reads = pairs.map(async ([a, b, open]) => {
            const [start, last] = [a % length, b % length].sort((x, y) => x - y)
            const response = await server.fetch(url, { headers: { Range: `bytes=${start}-${open ? "" : last}` } })
            expect(await hashOfBody(response)).toBe(sha256(bytes.subarray(start, open ? length : last + 1)))
          })
          await Promise.all(reads)
        }
      }),
      { seed: 1, numRuns: 12 },
    )
  })

  test.each(["bytes=0-1,5-6", "items=0-1", "bytes=a-b", "bytes=-"])("%s is ignored", async (Range) => {
    const server = isolate()
    expect(await server.status((await server.user().upload(noise(9))).url, { headers: { Range } })).toBe(200)
  })
})

test("conditional requests follow RFC 9110", async () => {
  const server = isolate()
  const blob = await server.user().upload(noise(50))
  const { headers } = await server.fetch(blob.url, { method: "HEAD" })
  const [etag, modified, past] = [headers.get("ETag"), headers.get("Last-Modified"), new Date(0).toUTCString()]
  expect([etag, headers.get("Content-Length"), headers.get("Accept-Ranges")]).toEqual([
    `"${blob.sha256}"`,
    "50",
    "bytes",
  ])
  const Range = "bytes=0-1"
  for (const [conditions, status] of [
    [{ "If-None-Match": `"x", W/${etag}` }, 304],
    [{ "If-None-Match": "*", Range }, 304],
    [{ "If-None-Match": '"x"', "If-Modified-Since": modified }, 200],
    [{ "If-Modified-Since": modified }, 304],
    [{ "If-Modified-Since": past }, 200],
    [{ "If-Match": etag, "If-Unmodified-Since": past }, 200],
    [{ "If-Match": `W/${etag}` }, 412],
    [{ "If-Unmodified-Since": past }, 412],
    [{ "If-Range": etag, Range }, 206],
    [{ "If-Range": modified, Range }, 206],
    [{ "If-Range": '"x"', Range }, 200],
  ]) {
    expect([conditions, await server.status(blob.url, { headers: conditions })]).toEqual([conditions, status])
  }
})

describe("caches", () => {
  const watched = (calls) => isolate({ DB: databaseWith(counting(calls)), BUCKET: bucketWith(counting(calls)) })

  test.each([
    [1000, {}],
    [6 * MiB, { Range: "bytes=1000000-3000000" }],
  ])(
    "a hot read of %i bytes calls neither D1 nor R2, and another isolate needs only the row",
    async (size, headers) => {
      const { url } = await isolate().user().upload(noise(size))
      const calls = []
      const server = watched(calls)
      await server.status(url, { headers })
      expect(calls.splice(0)).toContain("get")
      await server.status(url, { headers })
      expect(calls).toEqual([])
      await vi.waitFor(async () => {
        calls.length = 0
        await watched(calls).status(url, { headers })
        expect(calls).toEqual(["all"])
      }, 10_000)
    },
  )

  test("a delete holds at once where it was made and within 30 s elsewhere", async () => {
    const [here, there] = [isolate(), isolate()]
    const alice = here.user()
    const blob = await alice.upload(noise(9))
    await Promise.all([here.status(blob.url), there.status(blob.url)])
    await alice.delete(blob.sha256)
    expect([await here.status(blob.url), await there.status(blob.url)]).toEqual([404, 200])
    vi.spyOn(Date, "now").mockReturnValue(Date.now() + 30_000)
    expect(await there.status(blob.url)).toBe(404)
  })

  test("a row read just before a delete is not cached after it", async () => {
    let during = null
    const DB = databaseWith(async (_, call) => {
      const [result, interruption] = [await call(), during]
      during = null
      await interruption?.()
      return result
    })
    const server = isolate({ DB })
    const alice = server.user()
    const blob = await alice.upload(noise(9))
    during = () => alice.delete(blob.sha256)
    expect([await server.status(blob.url), await server.status(blob.url)]).toEqual([200, 404])
  })

  test("reads work when the edge cache fails", async () => {
    for (const method of ["match", "put"]) vi.spyOn(caches.default, method).mockRejectedValue(new Error("no cache"))
    const [server, bytes] = [isolate(), noise(99)]
    await server.user().upload(bytes)
    expect(await server.has(bytes)).toBe(true)
    expect(caches.default.match).toHaveBeenCalled()
  })
})

test.each([
  ["text/html", true],
  ["image/svg+xml", true],
  ["application/xml", true],
  ["application/xhtml+xml", true],
  ["multipart/x-mixed-replace", true],
  ["video/mp4", false],
  ["application/pdf", false],
])("%s is served with nosniff; sandboxed: %s", async (type, sandboxed) => {
  const server = isolate()
  const blob = await server.user().upload(utf8("<script>1</script>"), { "Content-Type": type })
  for (const path of [`/${blob.sha256}.png`, `/api/download/${blob.sha256}`]) {
    const { headers } = await server.fetch(path, { method: "HEAD" })
    expect([headers.get("Content-Type"), headers.get("X-Content-Type-Options")]).toEqual([type, "nosniff"])
    expect(/^sandbox;/.test(headers.get("Content-Security-Policy"))).toBe(sandboxed)
  }
})

test("a hash in capitals is found, and one cut short is a 400", async () => {
  const server = isolate()
  const blob = await server.user().upload(noise(9))
  expect(await server.status(`/${blob.sha256.toUpperCase()}.tar.gz`)).toBe(200)
  await expectRefusal(server.fetch(`/${blob.sha256.slice(1)}.png`), 400, /64 hex digits/)
})
