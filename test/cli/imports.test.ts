import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, beforeAll, expect, test } from "vitest"
import { countingProxy, listen } from "../client/loopback.ts"
import { sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { runCommand } from "./command.ts"

const JAR = "# Netscape HTTP Cookie File\r\n127.0.0.1\tFALSE\t/\tFALSE\t0\tsid\ts3cret\r\n"

let server: LocalServer
beforeAll(async () => {
  server = await LocalServer.start({ settings: { RATE_LIMITS: "off", ALLOW_PRIVATE_NETWORK: "true" } })
})
afterAll(() => server?.dispose())

const seedhead = (user, ...args) => runCommand(server, user, args)
const status = async (hash) => (await fetch(`${server.url}/${hash}`, { method: "HEAD" })).status

/** Each item's bytes are its own URL. One named `page` is a web page in place of a file. */
async function podcast(items, { login = false } = {}) {
  const site = await listen(({ url, headers }, outgoing) => {
    if (login && headers.cookie !== "sid=s3cret") return outgoing.writeHead(403).end()
    if (url === "/page") return outgoing.writeHead(200, { "Content-Type": "text/html" }).end("<p>Log in")
    if (url !== "/feed") return outgoing.end(site.url + url)
    const entries = items.map((name) => `<item><title>${name}</title><enclosure url="/${name}"/></item>`)
    outgoing.end(`<rss version="2.0"><channel><title>Pod</title>${entries.join("")}</channel></rss>`)
  })
  return { ...site, feed: `${site.url}/feed`, hashOf: (name) => sha256(`${site.url}/${name}`) }
}

test("a feed behind a login is imported privately with a stored cookie file, and both are removed", async () => {
  const [alice, items] = [new User(), ["one"]]
  using site = await podcast(items, { login: true })
  writeFileSync(join(server.folder, "cookies.txt"), Buffer.from(`\ufeff${JAR}`, "utf16le"))
  expect((await seedhead(alice, "cookies", "add", "cookies.txt")).stdout).toBe("127.0.0.1: 1 stored\n")
  const added = await seedhead(alice, "imports", "add", site.feed, "--wait", "--json")
  expect(added).toMatchObject({ code: 0, results: [{ title: "Pod", imported: 1 }] })
  expect(await status(site.hashOf("one"))).toBe(404)

  items.push("two", "page")
  expect(await seedhead(alice, "imports", "run", site.feed, "--wait")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("2 imported, 1 failed"),
    stderr: expect.stringMatching(/page: .* gave a web page/),
  })
  const [{ id }] = added.results
  const shown = await Promise.all(
    [["imports"], ["imports", "show", id], ["cookies"]].map((args) => seedhead(alice, ...args)),
  )
  const expected = [`${id} .* 2 +0 +1 .* Pod`, `imported +${site.hashOf("two")} +two`, " 1 +127.0.0.1\n$"]
  expect(shown.map(({ stdout }) => stdout)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)))

  await Promise.all([seedhead(alice, "imports", "rm", id), seedhead(alice, "cookies", "rm", "127.0.0.1")])
  const left = await Promise.all(["imports", "cookies", "ls"].map((command) => seedhead(alice, command, "--json")))
  expect(left.map(({ code, results }) => [code, results.length])).toEqual([
    [0, 0],
    [0, 0],
    [0, 2],
  ])
})

test("--no-backlog passes over today's items, and --private holds for tomorrow's", async () => {
  const [alice, items] = [new User(), ["old"]]
  using site = await podcast(items)
  await seedhead(alice, "imports", "add", site.feed, "--no-backlog", "--private", "--wait")
  items.push("new")
  await seedhead(alice, "imports", "run", site.feed, "--wait")
  const { results } = await seedhead(alice, "ls", "--json")
  expect(results).toMatchObject([{ sha256: site.hashOf("new"), visibility: "private" }])
})

test("a page that is no feed fails the wait with the reason", async () => {
  using site = await podcast([])
  const { code, stderr, results } = await seedhead(new User(), "imports", "add", `${site.url}/page`, "--wait", "--json")
  expect([code, results[0].error]).toEqual([1, expect.stringMatching(/feed/)])
  expect(stderr).toContain(results[0].error)
})

test.each([
  ["of several sites", `${JAR}.example.org\tTRUE\t/\tTRUE\t0\tsid\ts3cret\n`, "several domains"],
  ["that is too large", JAR.repeat(5000), "at most 256 kB"],
])("a cookie file %s never leaves the machine", async (_, text, reason) => {
  using proxy = await countingProxy(server.url)
  writeFileSync(join(server.folder, "all.txt"), text)
  const { code, stderr } = await seedhead(new User(), "cookies", "add", "all.txt", "--server", proxy.url)
  expect([code, stderr, proxy.log]).toEqual([1, expect.stringContaining(reason), []])
  expect(stderr).not.toContain("s3cret")
})
