import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { npubEncode } from "nostr-tools/nip19"
import pMap from "p-map"
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest"
import { type DeployOptions, deployServer, type Outcome, type Surroundings } from "../../../cli/deploy/deploy.ts"
import { addressesIn } from "../../../cli/deploy/publish.ts"
import { installedWrangler } from "../../../cli/deploy/wrangler.ts"
import { LocalServer } from "../../support/local-server.ts"
import { User } from "../../support/node-user.ts"
import { Account, inCatalogue } from "./account.ts"

const root = join(import.meta.dirname, "../../..")
const [alice, bob] = [new User().pubkey, new User().pubkey]
let server: LocalServer

beforeAll(async () => {
  server = await LocalServer.start({ settings: { ACCESS_POLICY: "members", ADMIN_PUBKEYS: alice, TRANSCODING: "off" } })
})
afterAll(() => server.dispose())
afterEach(() => vi.unstubAllEnvs())

function run(
  { wrangler }: Account,
  options: Partial<DeployOptions> = { admin: [alice] },
  around: Partial<Surroundings> = {},
): Promise<Outcome | undefined> {
  return deployServer({ transcoder: false, ...options }, { root, wrangler, say: vi.fn(), patience: 0, ...around })
}

async function deployed(): Promise<Account> {
  const account = new Account(server)
  await run(account)
  account.calls.length = 0
  return account
}

test("a first deploy creates, migrates, deploys, and uploads to a members-only server, leaving nothing", async () => {
  const before = readFileSync(join(root, "wrangler.toml"), "utf8")
  const account = new Account(server)
  const outcome = await run(account, {}, { askAdmin: async () => alice })
  expect(account.changes).toEqual([
    "r2 bucket create seedhead",
    "d1 create seedhead",
    "queues create seedhead-jobs",
    "queues create seedhead-jobs-dead",
    "d1 migrations apply DB",
    "deploy",
    "d1 execute DB",
    "d1 execute DB",
  ])
  expect(account.vars).toEqual({ ADMIN_PUBKEYS: alice, TRANSCODING: "off" })
  expect(account.secrets.SERVER_SECRET).toMatch(/^[0-9a-f]{64}$/)
  // Local workerd sends no Date header.
  expect(outcome?.findings.filter(({ status }) => status !== "ok")).toMatchObject([{ check: "clock", status: "skip" }])
  expect(outcome?.findings.map(({ check }) => check)).toEqual(expect.arrayContaining(["upload", "download", "delete"]))
  expect(inCatalogue(server, "SELECT pubkey FROM accounts UNION SELECT sha256 FROM blobs")).toEqual([])
  expect(readFileSync(join(root, "wrangler.toml"), "utf8")).toBe(before)
  expect(existsSync(String(account.calls[0]?.at(-1)))).toBe(false)
})

test("a second deploy keeps the secret, the admins and the dashboard's settings", async () => {
  const account = await deployed()
  Object.assign(account.vars, { ADMIN_PUBKEYS: `"${npubEncode(alice)}"`, USER_QUOTA: "1GB", TRANSCODING: "on" })
  await run(account, { admin: [bob, alice] })
  await run(account, {})
  expect(account.vars).toEqual({ ADMIN_PUBKEYS: `${npubEncode(alice)},${bob}`, USER_QUOTA: "1GB", TRANSCODING: "on" })
  expect(account.uploadedSecrets).toHaveLength(1)
  expect(account.changes.join()).not.toContain("create")
})

test.each([false, true])("a failure at any call (after its effect: %s) is mended by running again", async (after) => {
  const clean = new Account(server)
  await run(clean)
  for (let at = 1; at <= clean.calls.length; at++) {
    const account = new Account(server)
    account.fault = { at, after }
    // A call that finds nothing has no effect for a fault to follow.
    const isLookup = /^secret list| info /.test(String(clean.calls[at - 1]?.join(" ")))
    if (after && isLookup) continue
    await expect(run(account)).rejects.toThrow("fetch failed")
    await run(account)
    expect(account.resources).toEqual(clean.resources)
    expect(account.uploadedSecrets).toHaveLength(1)
    expect(inCatalogue(server, "SELECT pubkey FROM accounts")).toEqual([])
  }
})

test.each([2, 3, 4])("an upgrade that cannot read the Worker at call %i changes nothing", async (at) => {
  const account = await deployed()
  account.fault = { at, after: false }
  await expect(run(account)).rejects.toThrow("fetch failed")
  expect(account.changes).toEqual([])
})

test("what is missing is named before anything is changed", async () => {
  const account = new Account(server)
  await expect(run(account, {})).rejects.toThrow("pass --admin")
  vi.stubEnv("WRANGLER_DOCKER_BIN", join(server.folder, "no-docker"))
  await expect(run(account, { admin: [alice], transcoder: true })).rejects.toThrow("--no-transcoder")
  vi.stubEnv("CLOUDFLARE_ACCOUNT_ID", "")
  account.logins.push({ id: "a2", name: "Other" })
  await expect(run(account)).rejects.toThrow(/CLOUDFLARE_ACCOUNT_ID.*a2 {2}Other/s)
  expect(account.changes).toEqual([])
})

test("admins that are kept in a secret are never overwritten", async () => {
  const account = await deployed()
  delete account.vars.ADMIN_PUBKEYS
  account.secrets.ADMIN_PUBKEYS = alice
  await expect(run(account, { admin: [bob] })).rejects.toThrow("is a secret")
  await run(account, {})
  expect(account.vars).not.toHaveProperty("ADMIN_PUBKEYS")
})

test("a running server is not moved to other storage", async () => {
  const account = await deployed()
  Object.assign(account.deployed?.d1_databases[0] ?? {}, { database_id: "restored" })
  await expect(run(account)).rejects.toThrow("uses the database restored")
  Object.assign(account.deployed?.r2_buckets[0] ?? {}, { bucket_name: "older" })
  await expect(run(account)).rejects.toThrow("uses the bucket older")
  expect(account.changes).toEqual([])
})

test("another name shares no storage, and a domain leaves workers.dev on", async () => {
  const account = new Account(server)
  await run(account, { admin: [alice], name: "media", domain: ["media.example.com"] })
  expect([...account.resources]).toEqual(["r2 bucket media", "d1 media", "queues media-jobs", "queues media-jobs-dead"])
  expect(account.deployed).toMatchObject({ workers_dev: true, routes: [{ pattern: "media.example.com" }] })
  expect(addressesIn(["a.example.com (custom domain)", "b.example.com/* (zone id: 1)", "Consumer for q"])).toEqual([
    "https://a.example.com",
  ])
})

test("every command and flag that is used is in wrangler's own help", async () => {
  const account = new Account(server)
  await run(account)
  await run(account)
  const commands = Map.groupBy(account.calls, (args) => args.join(" ").replace(/ (--|seedhead|DB|v1).*/, ""))
  expect(commands.size).toBe(13)
  const check = async ([command, calls]: [string, string[][]]): Promise<void> => {
    const help = await installedWrangler([...command.split(" "), "--help"])
    expect(help).toMatch(new RegExp(`^wrangler ${command}( [<[].*)?$`, "m"))
    const flags = calls.flat().flatMap((arg) => /^--[a-z-]+/.exec(arg)?.[0] ?? [])
    for (const flag of flags) expect(help, command).toMatch(new RegExp(`^ +(-\\w, )?${flag}[ ,]`, "m"))
  }
  await pMap(commands, check, { concurrency: 3 })
})
