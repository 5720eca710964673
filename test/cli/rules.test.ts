import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { npubEncode } from "nostr-tools/nip19"
import { afterAll, beforeAll, expect, test } from "vitest"
import { Seedhead, SeedheadAdmin, secretKeySigner } from "../../client/index.ts"
import { plainBlossom } from "../client/loopback.ts"
import { noise } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { runCommand } from "./command.ts"

const operator = new User()
const RULE = { description: "Café", filter: { kinds: [20], "#t": ["été"] }, actions: ["mirror", "pin"] }
const TEXT = JSON.stringify(RULE, null, 2)

let server: LocalServer
let client: Seedhead
beforeAll(async () => {
  const settings = { ADMIN_PUBKEYS: operator.pubkey, RATE_LIMITS: "off", ALLOW_PRIVATE_NETWORK: "true" }
  server = await LocalServer.start({ settings })
  client = new Seedhead({ server: server.url, signer: secretKeySigner(operator.secretKey) })
})
afterAll(() => server?.dispose())

const rules = (...args) => runCommand(server, operator, ["admin", "rules", ...args])
const names = async () => (await Array.fromAsync(new SeedheadAdmin(client).rules())).map(({ name }) => name)

test("a rule from flags is switched on, acts, shows its history and is deleted", async () => {
  using origin = await plainBlossom()
  const alice = new User()
  const flags = ["--kinds", "1", "--authors", npubEncode(alice.pubkey), "--actions", "mirror,pin", "--everyone"]
  expect((await rules("add", "notes", ...flags, "--off")).stdout).toBe("Rule notes is off\n")
  expect((await rules("on", "notes")).stdout).toBe("Rule notes is on\n")
  expect((await rules()).stdout).toMatch(new RegExp(`\nnotes +on +everyone +mirror,pin +.*${alice.pubkey}`))

  const hashes = [origin.add(noise(100)), origin.add(noise(100))]
  const notes = hashes.map((hash) => alice.sign({ content: `${origin.url}/${hash}.bin` }))
  await Array.fromAsync(client.importEvents([Buffer.from(notes.map((note) => JSON.stringify(note)).join("\n"))]))
  const runs = new SeedheadAdmin(client).ruleRuns("notes", { limit: 1 })
  const states = async () => (await Array.fromAsync(runs)).map(({ state }) => state)
  await expect.poll(states, { timeout: 60_000 }).toEqual(["done", "done"])
  expect([(await runs.page()).items.length, await client.has(hashes[0])]).toEqual([1, true])
  const [table, first] = await Promise.all([rules("history", "notes"), rules("history", "notes", "-n", "1", "--json")])
  expect(table.stdout).toMatch(new RegExp(`${notes[0].id}.*mirror ${hashes[0].slice(0, 8)} done; pin`))
  expect(first.results).toMatchObject([{ author: alice.pubkey }])

  const off = await rules("off", "notes", "missing", "--json")
  expect(off).toMatchObject({ code: 1, results: [{ enabled: false }, { error: { code: "not-found" } }] })
  await rules("rm", "notes")
  expect(await names()).not.toContain("notes")
})

test.each([
  ["bom-crlf", Buffer.from(`\ufeff${TEXT.replaceAll("\n", "\r\n")}\r\n`)],
  ["utf-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["latin-1", Buffer.from(TEXT, "latin1")],
])("a rule's file saved as %s reads as a clean one does", async (name, bytes) => {
  writeFileSync(join(server.folder, "rule.json"), bytes)
  const { results, stderr } = await rules("add", name, "rule.json", "--json")
  expect(stderr).toMatch(name === "latin-1" ? /read as Windows-1252; if "Café" is wrong/ : /^$/)
  expect(results).toEqual([{ ...RULE, name, enabled: true, membersOnly: true }])
})

test("what show prints can be added under another name, with flags laid over it", async () => {
  const { stdout } = await rules("show", "stream-videos")
  const copy = await runCommand(
    server,
    operator,
    ["admin", "rules", "add", "copy", "-", "--kinds", "22", "--json"],
    stdout,
  )
  expect(copy.results).toEqual([{ ...JSON.parse(stdout), name: "copy", filter: { kinds: [22] } }])
})

test.each([
  [["--actions", "pin"], "", "--filter '{}' takes every event"],
  [["--kinds", "", "--actions", "pin"], "", "at least one value"],
  [["--kinds", "1", "--actions", "webhook"], "", "the webhook action needs a URL"],
  [["bad.json"], '{"filter": {"kind": [1]}, "actions": ["pin"]}', 'cannot filter by "kind"'],
  [["bad.json"], '{"filter": {},\n"actions": ["pin"],\n}', /bad.json: Not valid JSON.*line 3/],
  [["bad.json"], "[]", "bad.json: Expected one JSON object"],
  [["absent.json"], "", "absent.json: No such file"],
])("adding %j %s saves nothing, and says why", async (args, text, reason) => {
  writeFileSync(join(server.folder, "bad.json"), text)
  const { code, stderr } = await rules("add", "bad", ...args)
  expect(stderr).toMatch(reason)
  expect([code, (await names()).includes("bad")]).toEqual([1, false])
})
