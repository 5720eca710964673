import { env } from "cloudflare:workers"
import { expect, test } from "vitest"
import { runSchedule } from "../../workers/schedule.ts"
import { noise } from "../support/bytes.ts"
import { fillStatements, hashOf, hex } from "../support/catalogue.ts"
import { withLimits } from "../support/limits.ts"
import { emptyReplica } from "../support/replica.ts"
import { isolate, now, rows } from "../support/worker.ts"

const [SMALL, LARGE] = [4000, 16_000]

const PAGES = [
  "users",
  "users?standing=banned",
  "files",
  "files?search=nothing",
  "files?search=video/",
  `files?search=${hashOf(1)}`,
  `files?owner=${hex(0)}`,
  "takedowns",
  "reports",
  "reports?state=upheld",
  "jobs",
  "jobs?state=failed",
  "jobs?kind=torrent",
  "jobs/summary",
  "audit",
]

/** Every act is on rows from `first` on, so that a second round finds its own untouched. */
function requests(first, report) {
  return [
    ["GET", `/${hashOf(first + 4)}`, undefined, 404],
    ["HEAD", `/${hashOf(first + 1)}`],
    ["GET", `/api/info/${hashOf(first)}`],
    ["GET", `/list/${hex(0)}?limit=100`],
    ["GET", `/list/${hex(0)}?limit=100&cursor=${hashOf(3000)}`],
    ["GET", "/api/stats"],
    ...PAGES.map((page) => ["GET", `/api/admin/${page}`]),
    ...["pin", "quarantine", "restore", "block", "unblock"].map((act) => [
      "POST",
      `/api/admin/files/${hashOf(first + 11)}/${act}`,
    ]),
    ["DELETE", `/api/admin/files/${hashOf(first + 20)}`],
    ["POST", `/api/admin/reports/${report}/dismiss`],
    ["POST", `/api/admin/reports/${report + 1}/block`],
    ...["retry", "cancel", "clear"].map((act) => ["POST", `/api/admin/jobs/${act}`]),
    ["DELETE", `/api/admin/users/${hex(3 + first / 50)}/files`],
    ["POST", "/api/admin/cleanup", { dryRun: true }],
    ["POST", "/api/admin/cleanup", { dryRun: false, cursor: String(first) }],
  ]
}

test("no request or cron run reads more rows in a larger catalogue, or breaks a limit of production", async () => {
  let read = 0
  const limits = withLimits(async (service, _, call) => {
    const result = await call()
    if (service === "D1") for (const { meta } of [result].flat()) read += meta.rows_read
    return result
  })
  const { secret, pubkey } = isolate().user()
  const settings = { ...limits.bindings, ...emptyReplica().settings, ADMIN_PUBKEYS: pubkey, TORRENT_MIN_SIZE: "1" }
  const counted = async (name, work) => {
    read = 0
    await limits.cron(work)
    return { name, read }
  }
  async function measure(from, to, first) {
    await env.DB.batch(fillStatements(from, to, 10).map((text) => env.DB.prepare(text)))
    const admin = isolate({ ...settings, RETAIN_AGE: "1d" }).user(secret)
    const bytes = noise(10)
    const figures = [await counted("upload", () => admin.upload(bytes))]
    for (const [method, path, body, refusal] of requests(first, 5 + first / 10)) {
      const request = async () => {
        const response = await admin.api(method, path, body)
        expect(refusal ? response.status === refusal : response.ok, `${path}: ${await response.text()}`).toBe(true)
      }
      figures.push(await counted(`${method} ${path}`, request))
    }
    await rows("DELETE FROM walks")
    figures.push(await counted("cron", () => runSchedule(isolate(settings).server, now())))
    await rows("DELETE FROM jobs WHERE kind <> 'thumbnail'")
    return figures
  }
  const small = await measure(0, SMALL, 0)
  const large = await measure(SMALL, LARGE, SMALL)
  const grown = large.map((figure, index) => ({ ...figure, before: small[index].read }))
  expect(grown.filter((figure) => figure.read > 1.5 * figure.before + 10)).toEqual([])

  // The most that one run may do: every batch of retention, then a sweep of all that they removed.
  const { server } = isolate({ ...settings, RETAIN_AGE: "1d" })
  for (const _ of [1, 2]) await limits.cron(() => runSchedule(server, now() + 7200))
  expect(await rows("SELECT files FROM totals")).toEqual(await rows("SELECT count(*) AS files FROM holdings"))
  expect((await rows("SELECT files FROM totals"))[0].files).toBeLessThan(SMALL / 10)
  expect(limits.broken).toEqual([])
})

test("the stand-in for production's limits refuses what it should", async () => {
  const { bindings, broken, invoke } = withLimits()
  const { DB, BUCKET, QUEUE } = bindings
  const query = (text, ...values) => DB.prepare(text).bind(...values)
  const upload = await BUCKET.createMultipartUpload("parts")
  const parts = [await upload.uploadPart(1, "a"), await upload.uploadPart(2, "b")]
  const breaches = {
    "bound values": () => query(`SELECT 1 IN (${Array(101).fill("?")})`, ...Array(101).fill(1)).all(),
    "compound terms": () => query(Array(6).fill("SELECT (1)").join(" UNION ")).all(),
    pattern: () => query("SELECT ? LIKE ?", "a", "%".repeat(51)).all(),
    statement: () => query(`SELECT 1${" ".repeat(100_000)}`).all(),
    row: () => query("SELECT ?", "a".repeat(2_000_001)).all(),
    invocation: () => DB.batch(Array(1001).fill(query("SELECT 1"))),
    "two writes": () => BUCKET.put("key", "a").then(() => BUCKET.put("key", "b")),
    "known length": () => BUCKET.put("stream", new ReadableStream()),
    10011: () => upload.complete(parts),
    message: () => QUEUE.send("a".repeat(128_000)),
  }
  for (const [name, breach] of Object.entries(breaches)) {
    await expect(invoke(breach)).rejects.toThrow(name)
    expect(broken.pop()).toContain(name)
  }
})
