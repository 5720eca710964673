import { execFile } from "node:child_process"
import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { getToken } from "nostr-tools/nip98"
import { afterAll, beforeAll, expect, test } from "vitest"
import { linesOf } from "../../client/text-lines.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"

const BIN = join(import.meta.dirname, "../../cli/bin.js")
const admin = new User()

let first: LocalServer
let second: LocalServer
beforeAll(async () => {
  const settings = { ACCESS_POLICY: "members", ADMIN_PUBKEYS: admin.pubkey, TRANSCODING: "off" }
  first = await LocalServer.start({ settings })
  second = await LocalServer.start({ settings })
})
afterAll(() => Promise.all([first?.dispose(), second?.dispose()]))

function relay(args, { server = first, user = admin, input = "" } = {}) {
  const NOSTR_SECRET_KEY = Buffer.from(user.secretKey).toString("hex")
  const env = { ...process.env, SEEDHEAD_SERVER: server.url, NOSTR_SECRET_KEY }
  const options = { cwd: first.folder, env, maxBuffer: Infinity }
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [BIN, "relay", ...args], options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    )
    child.stdin.end(input)
  })
}

const jsonl = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join("")
const parse = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line))
const plain = (events) => parse(jsonl(events))
const by = ({ pubkey }) => ["--filter", JSON.stringify({ authors: [pubkey] })]
const save = (name, content) => writeFileSync(join(first.folder, name), content)
const read = (name) => readFileSync(join(first.folder, name), "utf8")

test("events of several pages go from one server to another unchanged, and a second import stores nothing", async () => {
  const author = new User()
  const events = [
    ...Array.from({ length: 14 }, (_, index) => author.sign({ content: String(index).padEnd(160_000, "é語") })),
    author.sign({ content: 'lines\r\n\u2028 "quoted" \u0000 🌱' }),
    author.sign({ kind: 1059, tags: [["p", admin.pubkey]] }),
    author.sign({ tags: [["-"]] }),
  ]
  expect(await relay(["import"], { input: jsonl(events) })).toEqual({
    code: 0,
    stdout: "standard input: 17 stored, 0 skipped, 0 rejected\n",
    stderr: "",
  })
  const written = await relay(["export", "all.jsonl", "--json", ...by(author)])
  expect(parse(written.stdout)).toEqual([{ path: "all.jsonl", exported: 17 }])
  expect(parse(read("all.jsonl"))).toEqual(plain(events))
  for (const counts of [
    { stored: 17, skipped: 0 },
    { stored: 0, skipped: 17 },
  ]) {
    const { stdout } = await relay(["import", "all.jsonl", "--json"], { server: second })
    expect(parse(stdout)).toEqual([{ input: "all.jsonl", ...counts, rejected: 0 }])
  }
  expect(await relay(["export"], { server: second })).toEqual({ code: 0, stdout: read("all.jsonl"), stderr: "" })
})

test("bad lines are named by number, in any batch, and the good lines and files around them are kept", async () => {
  const author = new User()
  const good = ["one", "two", "three"].map((content) => author.sign({ content }))
  const forged = { ...good[0], content: "forged" }
  save("mixed.jsonl", `${jsonl([good[0], forged])}${"\n".repeat(1500)}{"id":\n${"語".repeat(3e6)}\n${jsonl([good[1]])}`)
  save("packed.gz", gzipSync(jsonl(good)))
  save("last.jsonl", jsonl([good[2]]))
  const { code, stdout, stderr } = await relay(["import", "--json", "mixed.jsonl", "absent", "packed.gz", "last.jsonl"])
  expect(code).toBe(1)
  expect(stderr).toContain("mixed.jsonl:1503: invalid: not JSON")
  expect(parse(stdout)).toMatchObject([
    { line: 2, error: { message: expect.stringMatching(/signature/) } },
    { line: 1503 },
    { line: 1504, error: { message: expect.stringMatching(/too large/) } },
    { stored: 2, rejected: 3 },
    { input: "absent", error: { message: "No such file or folder" } },
    { input: "packed.gz", error: { message: expect.stringMatching(/gzip -dc/) } },
    { stored: 1, rejected: 0 },
  ])
  expect(parse((await relay(["export", ...by(author)])).stdout)).toEqual(plain(good))
})

test("files saved on Windows, joined, or with no last line end are read", async () => {
  const author = new User()
  const events = Array.from({ length: 6 }, (_, index) => author.sign({ content: `café 🌱 ${index}` }))
  const [a, b, c, d, e, f] = events.map((event) => JSON.stringify(event))
  save("joined", `\ufeff${a}\r\n\r\n\ufeff${b}`)
  save("little", Buffer.from(`\ufeff${c}\r\n${d}\r\n`, "utf16le"))
  save("big", Buffer.from(`${e}\r${f}`, "utf16le").swap16())
  expect(await relay(["import", "joined", "little", "big"])).toMatchObject({ code: 0, stderr: "" })
  expect(parse((await relay(["export", ...by(author)])).stdout)).toEqual(plain(events))
})

test.each(["utf8", "utf16le"])("lines of %s are the same when they arrive a byte at a time", async (encoding) => {
  const bytes = [...Buffer.from("\ufeffa🌱\r\n\r\nb\rtoo long\nc", encoding)].map((byte) => Uint8Array.of(byte))
  expect(await Array.fromAsync(linesOf(bytes, 3))).toEqual(["a🌱", "", "b", "too ", "c"])
})

test("an export takes inclusive times, and refuses what it could misread", async () => {
  const author = new User()
  const events = [86_399, 86_400, 90_000, 90_001].map((created_at) => author.sign({ created_at }))
  await relay(["import"], { input: jsonl(events) })
  const { stdout } = await relay(["export", ...by(author), "--since", "1970-01-02", "--until", "90000"])
  expect(parse(stdout)).toEqual(plain(events.slice(1, 3)))
  for (const [flag, value, reason] of [
    ["--since", "2026-02-30", /Expected Unix seconds/],
    ["--filter", '{"kind":[1]}', /cannot filter by "kind"/],
    ["--filter", '{"authors":["npub1"]}', /authors must be a list/],
  ]) {
    expect(await relay(["export", flag, value])).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(reason) })
  }
})

test("an old backup does not bring back what its author or the operator removed", async () => {
  const author = new User()
  const [deleted, banned] = ["deleted", "banned"].map((content) => author.sign({ content }))
  await relay(["import"], { input: jsonl([author.sign({ kind: 5, tags: [["e", deleted.id]] })]) })
  const call = { method: "banevent", params: [banned.id] }
  const Authorization = await getToken(first.url, "POST", admin.sign, true, call)
  const headers = { Authorization, "Content-Type": "application/nostr+json+rpc" }
  await fetch(first.url, { method: "POST", headers, body: JSON.stringify(call) })
  expect((await relay(["import"], { input: jsonl([deleted, banned]) })).stdout).toMatch(/0 stored, 2 skipped/)
})

test("only an admin may do either, and a failed export leaves the file that was there", async () => {
  const user = new User()
  const refused = { code: 1, stdout: "", stderr: expect.stringMatching(/ADMIN_PUBKEYS/) }
  save("backup", "precious")
  expect(await relay(["import"], { user, input: jsonl([user.sign({})]) })).toEqual(refused)
  expect(await relay(["export", "backup", "--force"], { user })).toEqual(refused)
  expect((await relay(["export", "backup"])).stderr).toMatch(/--force/)
  expect(read("backup")).toBe("precious")
  expect(readdirSync(first.folder).filter((name) => name.endsWith(".part"))).toEqual([])
  await relay(["export", "backup", "--force", ...by(user)])
  expect(read("backup")).toBe("")
})
