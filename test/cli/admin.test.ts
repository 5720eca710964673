import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, beforeAll, expect, test } from "vitest"
import { Seedhead, SeedheadAdmin, secretKeySigner } from "../../client/index.ts"
import { plainBlossom } from "../client/loopback.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { runCommand } from "./command.ts"

const operator = new User()

let server: LocalServer
beforeAll(async () => {
  const settings = { ADMIN_PUBKEYS: operator.pubkey, RATE_LIMITS: "off", TORRENT_MIN_SIZE: "5000" }
  server = await LocalServer.start({ settings })
})
afterAll(() => server?.dispose())

const seedhead = (user, ...args) => runCommand(server, user, args)
const admin = (...args) => seedhead(operator, "admin", ...args)
const json = async (...args) => (await admin(...args, "--json")).results
const clientOf = ({ secretKey }) => new Seedhead({ server: server.url, signer: secretKeySigner(secretKey) })
const status = async (url) => (await fetch(new URL(url, server.url), { method: "HEAD" })).status

test("a private file is uploaded, shared, kept from a server that would publish it, and made public", async () => {
  const [alice, bytes] = [new User(), noise(3000)]
  const hash = sha256(bytes)
  writeFileSync(join(server.folder, "diary.bin"), bytes)
  await seedhead(alice, "upload", "--private", "diary.bin")
  const link = (await seedhead(alice, "share", hash, "--expires", "1h")).stdout.trim()
  expect([await status(hash), await status(link)]).toEqual([404, 200])
  expect((await seedhead(alice, "share", "ls", hash)).stdout).toContain(link)
  await seedhead(alice, "share", "revoke", link)
  expect(await status(link)).toBe(404)

  using plain = await plainBlossom()
  const synced = await seedhead(alice, "sync", server.url, "--server", plain.url)
  expect(synced).toMatchObject({ code: 1, stderr: expect.stringContaining("does not offer private files") })
  expect(plain.log.filter(({ method }) => method === "PUT")).toEqual([])

  expect((await seedhead(alice, "edit", hash, "--public", "--name", "b")).stdout).toBe(`${hash}  public  b\n`)
  expect(await status(hash)).toBe(200)
})

test("a report is read safely, and its file reviewed and blocked", async () => {
  const bytes = noise(3000)
  const { sha256: hash } = await clientOf(new User()).upload(bytes)
  const content = "bad\u001b[2J\u009b\nforged row"
  const body = JSON.stringify(new User().sign({ kind: 1984, content, tags: [["x", hash]] }))
  await fetch(`${server.url}/report`, { method: "PUT", body })
  const [table, lines] = await Promise.all([admin("reports"), admin("reports", "--json")])
  expect(table.stdout).toMatch(/^ID .*\n.*bad\ufffd\[2J\ufffd forged row\n$/)
  expect([lines.results[0].details, lines.stdout.includes("\u009b")]).toEqual([content, false])
  await admin("files", "quarantine", hash)
  await admin("files", "get", hash, "evidence")
  expect([await status(hash), sha256(readFileSync(join(server.folder, "evidence")))]).toEqual([404, hash])
  await admin("reports", "block", String(lines.results[0].id), "--reason", "malware")
  expect(await json("takedowns")).toMatchObject([{ sha256: hash, state: "blocked", reason: "malware" }])
  expect(await json("audit", "-n", "1")).toMatchObject([{ action: expect.stringMatching(/block$/), status: 204 }])
})

test("a user is banned, and loses files only when that is confirmed", async () => {
  const bob = new User()
  const blobs = await Promise.all([1, 2, 3].map(() => clientOf(bob).upload(noise(100))))
  const paged = new SeedheadAdmin(clientOf(operator)).files({ owner: bob.pubkey, limit: 2 })
  expect([(await paged.page()).items.length, (await Array.fromAsync(paged)).length]).toEqual([2, 3])
  const [banned, refused, unconfirmed, tried] = await Promise.all([
    json("users", "set", bob.pubkey, "--standing", "banned", "--quota", "5MB"),
    seedhead(bob, "admin", "users"),
    admin("users", "purge", bob.pubkey),
    admin("cleanup", "--try", "RETAIN_AGE=1ms", "--json"),
  ])
  expect(banned).toMatchObject([{ standing: "banned", quota: 5e6, trusted: false }])
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("ADMIN_PUBKEYS") })
  expect(unconfirmed).toMatchObject({ code: 1, stderr: expect.stringContaining("3 in all") })
  expect(tried).toMatchObject({ code: 0, stderr: expect.stringContaining("dry run") })
  expect(await json("cleanup", "--try", "RETAIN_AGE=1ms")).toContainEqual(
    expect.objectContaining({ owner: bob.pubkey }),
  )
  expect(await json("users", "purge", bob.pubkey, "--yes")).toEqual([{ pubkey: bob.pubkey, deleted: 3 }])
  expect(await status(blobs[0].url)).toBe(404)
})

test("jobs are paused, cancelled, exported and cleared, and the figures shown", async () => {
  await admin("jobs", "pause", "--all", "--kind", "torrent")
  await clientOf(new User()).upload(noise(6000), { name: "=1+1" })
  const [{ id }] = await json("jobs", "--state", "queued", "--kind", "torrent")
  expect((await admin("jobs", "cancel", String(id))).stdout).toBe(`Job ${id} is cancelled\n`)
  const shown = await Promise.all([admin("jobs", "export"), admin("jobs", "summary"), admin("stats"), admin("health")])
  const expected = [/'=1\+1,cancelled/, /Paused: torrent/, /ESTIMATED BILL/, /database +ok/]
  expect(shown.map(({ stdout }) => stdout)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)))
  expect(await json("jobs", "clear")).toEqual([{ action: "clear", changed: 1 }])
})
