import { expect, test } from "vitest"
import { cookieHeader, readJar } from "../../protocol/imports/cookies.ts"
import { readEnclosures } from "../../protocol/imports/feed.ts"
import { DAY } from "../../protocol/quantities.ts"
import { queueDueFeeds } from "../../services/imports/feeds.ts"
import { noise, sha256, utf8 } from "../support/bytes.ts"
import { internet } from "../support/faults.ts"
import { withJobs } from "../support/jobs.ts"
import { settle } from "../support/settle.ts"
import { expectRefusal, now, rows } from "../support/worker.ts"

const FEED = "https://pod.example.com/feed"
const JAR = "# Netscape HTTP Cookie File\n# Café\n#HttpOnly_.example.com\tTRUE\t/\tTRUE\t0\tsid\ts3cret\n"
const item = (name, url, date = "Mon, 21 Dec 2026 08:00:00 GMT") =>
  `<item><title>Café ${name}</title><guid>${name}</guid><pubDate>${date}</pubDate><enclosure url="${url}" type="audio/mpeg"/></item>`
const rss = (...items) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<rss version="2.0"><channel><title>Pod</title>\n${items.join("\n")}</channel></rss>`

const SAVINGS = {
  bom: (text) => utf8(`\ufeff${text}`),
  crlf: (text) => utf8(`\r\n${text.replaceAll("\n", "\r\n")}`),
  utf16le: (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  utf16be: (text) => Buffer.from(text, "utf16le").swap16(),
  latin1: (text) => Buffer.from(text, "latin1"),
  labelled: (text) => Buffer.from(text.replace("UTF-8", "ISO-8859-1"), "latin1"),
  dates: (text) => utf8(text.replace(/Mon, .*? GMT/, "21.12.2026")),
}

test.for(Object.keys(SAVINGS))("a feed and a cookie file saved as %s read as clean ones do", (saving) => {
  const enclosures = [
    { identity: "0 one", url: "https://pod.example.com/1.mp3?a=1&b=2", title: "Café one", type: "audio/mpeg" },
  ]
  expect(readEnclosures(SAVINGS[saving](rss(item("one", "/1.mp3?a=1&amp;b=2"))), new URL(FEED), null)).toEqual({
    title: "Pod",
    enclosures,
  })
  const cookie = {
    host: "example.com",
    subdomains: true,
    path: "/",
    secure: true,
    expires: 0,
    name: "sid",
    value: "s3cret",
  }
  expect(readJar(SAVINGS[saving](JAR))).toEqual({ domain: "example.com", cookies: [cookie] })
})

test("Atom enclosures and Media RSS are read, and a repeated guid hides nothing", () => {
  const urls = (text) => readEnclosures(utf8(text), new URL(FEED), null).enclosures.map(({ identity }) => identity)
  const atom =
    '<feed xmlns="http://www.w3.org/2005/Atom"><title>A</title><entry><id>e</id><link href="/page"/><link rel="enclosure" href="/a"/></entry></feed>'
  const media = rss('<item><media:content url="/m"/></item>').replace(
    "<rss",
    '<rss xmlns:media="http://search.yahoo.com/mrss/"',
  )
  expect([atom, media, rss(item("x", "/1"), item("x", "/2"))].map(urls)).toEqual([
    ["0 e"],
    ["https://pod.example.com/m"],
    ["https://pod.example.com/1", "https://pod.example.com/2"],
  ])
})

test("a cookie goes only to its host, path and scheme, until it expires", () => {
  const lines = [
    "a.example.co.uk FALSE / FALSE 0 host 1",
    ".example.co.uk TRUE /p TRUE 2030-01-31 path 2",
    ".example.co.uk\tTRUE\t/\tFALSE\t5\told\t",
  ]
  const { domain, cookies } = readJar(utf8(lines.join("\n")))
  const urls = [
    "https://a.example.co.uk/p/x",
    "http://a.example.co.uk/p",
    "https://b.a.example.co.uk/px",
    "https://notexample.co.uk/p",
  ]
  expect([domain, ...urls.map((url) => cookieHeader(cookies, new URL(url), 10))]).toEqual([
    "example.co.uk",
    "path=2; host=1",
    "host=1",
    "",
    "",
  ])
  expect(() => readJar(utf8(".a.github.io TRUE / TRUE 0 a 1\n.b.github.io TRUE / TRUE 0 a 1"))).toThrow(
    /several domains/,
  )
})

function withFeed(origins, overrides) {
  const network = internet(origins)
  const site = withJobs({ PUBLIC_INTERNET: network, TRANSCODING: "off", ...overrides })
  const alice = site.server.user()
  const nextDay = async (days) => {
    await queueDueFeeds(site.server.server, now() + days * DAY)
    await settle(site)
  }
  const files = async () =>
    (await alice.json("GET", "/api/users/me/files")).files.map(({ name, visibility }) => [name, visibility]).sort()
  return { ...site, network, alice, nextDay, files }
}

test("a feed behind a cookie imports each item once, in private, and the cookie reaches no other domain", async () => {
  const [items, seen] = [[item("one", "https://cdn.example.com/1")], []]
  const guarded = (reply) => (init) =>
    init.headers.Cookie === "sid=s3cret" ? reply() : new Response(null, { status: 401 })
  const site = withFeed({
    [FEED]: guarded(() => new Response(rss(...items))),
    "https://cdn.example.com/1": guarded(() => Response.redirect("https://elsewhere.example.net/1")),
    "https://elsewhere.example.net/1": (init) => new Response(noise(seen.push(init.headers.Cookie))),
    "https://cdn.example.com/2": guarded(() => new Response(noise(20))),
  })
  const { alice } = site
  const jar = await alice.json("PUT", "/api/users/me/cookies", utf8(JAR))
  const { id } = await alice.json("POST", "/api/users/me/imports", { url: FEED.replace("https", "feed") })
  await settle(site)
  items.splice(0, 1, item("two", "https://cdn.example.com/2"), item("one", "https://cdn.example.com/1?token=new"))
  await site.nextDay(0.5)
  expect(await site.files()).toHaveLength(1)
  await site.nextDay(1.1)
  await site.nextDay(2.2)
  expect([await site.files(), seen]).toEqual([
    [
      ["Café one.mp3", "private"],
      ["Café two.mp3", "private"],
    ],
    [undefined],
  ])
  expect(site.network.asked.filter((url) => url !== FEED)).toHaveLength(3)
  expect(await alice.json("GET", `/api/users/me/imports/${id}`)).toMatchObject({
    title: "Pod",
    imported: 2,
    error: null,
  })

  expect(await alice.json("GET", "/api/users/me/cookies")).toEqual({ jars: [jar] })
  const [{ sealed }] = await rows("SELECT sealed FROM cookie_jars")
  expect(atob(sealed) + JSON.stringify(jar)).not.toContain("s3cret")
  await alice.api("DELETE", "/api/users/me/cookies/example.com")
  await site.nextDay(3.3)
  expect((await alice.json("GET", "/api/users/me/imports")).imports).toMatchObject([
    { error: "pod.example.com answered 401" },
  ])
})

test("an open feed is public, can skip its backlog, and tries a failed item again when asked", async () => {
  const [items, large] = [[item("old", "https://cdn.example.com/0")], noise(900)]
  const site = withFeed(
    { [FEED]: () => new Response(rss(...items)), "https://cdn.example.com/1": () => new Response(large) },
    { USER_QUOTA: "1kB" },
  )
  const filler = await site.alice.upload(noise(500))
  const { id } = await site.alice.json("POST", "/api/users/me/imports", { url: FEED, backlog: false })
  await settle(site)
  items.unshift(item("new", "https://cdn.example.com/1"))
  await site.nextDay(1.1)
  const { items: found } = await site.alice.json("GET", `/api/users/me/imports/${id}`)
  expect(found).toMatchObject([{ state: "failed", error: expect.stringMatching(/quota/) }, { state: "skipped" }])
  await site.alice.delete(filler.sha256)
  await site.alice.api("POST", `/api/users/me/imports/${id}/run`)
  await settle(site)
  expect([await site.files(), await site.server.status(`/${sha256(large)}`)]).toEqual([
    [["Café new.mp3", "public"]],
    200,
  ])
  await expectRefusal(site.server.user().api("GET", `/api/users/me/imports/${id}`), 404, /no feed/)
  await expectRefusal(
    site.alice.api("POST", "/api/users/me/imports", { url: "http://127.0.0.1/" }),
    403,
    /private address/,
  )
})

test("an item that only a login reveals is private, though it was first seen without one", async () => {
  const site = withFeed({
    [FEED]: ({ headers }) =>
      new Response(rss(item("one", `https://cdn.example.net/${headers.Cookie ? "paid" : "locked"}`))),
    "https://cdn.example.net/locked": () => new Response("Sign in", { headers: { "Content-Type": "text/html" } }),
    "https://cdn.example.net/paid": () => new Response(noise(20)),
  })
  await site.alice.api("POST", "/api/users/me/imports", { url: FEED })
  await settle(site)
  await site.alice.api("PUT", "/api/users/me/cookies", utf8(JAR))
  await site.nextDay(1.1)
  expect(await site.files()).toEqual([["Café one.mp3", "private"]])
})

test("a private feed stays so when it is registered again", async () => {
  const { alice } = withFeed({})
  await alice.api("POST", "/api/users/me/imports", { url: FEED, visibility: "private" })
  expect((await alice.json("POST", "/api/users/me/imports", { url: FEED })).visibility).toBe("private")
})

test("a download whose runs are cut off ends as failed", async () => {
  const site = withFeed({ [FEED]: () => new Response(rss(item("one", "https://cdn.example.com/1"))) })
  const { id } = await site.alice.json("POST", "/api/users/me/imports", { url: FEED })
  await settle(site)
  await rows("UPDATE jobs SET attempts = 4 WHERE kind = 'enclosure'")
  await settle(site, { hurry: true })
  expect((await site.alice.json("GET", `/api/users/me/imports/${id}`)).items).toMatchObject([
    { state: "failed", error: expect.stringMatching(/15 minutes/) },
  ])
})

test("an item that fails is tried at the next six readings, and a deleted one does not come back", async () => {
  const [bad, good] = ["https://cdn.example.com/bad", "https://cdn.example.com/good"]
  const site = withFeed({
    [FEED]: () => new Response(rss(item("bad", bad), item("good", good))),
    [bad]: () => new Response("Sign in", { headers: { "Content-Type": "text/html" } }),
    [good]: () => new Response("good"),
  })
  await site.alice.api("POST", "/api/users/me/imports", { url: FEED })
  await settle(site)
  expect((await site.alice.delete(sha256("good"))).status).toBe(204)
  for (let day = 1; day <= 7; day++) await site.nextDay(1.1 * day)
  const fetches = (url) => site.network.asked.filter((asked) => asked === url).length
  expect([FEED, bad, good].map(fetches)).toEqual([8, 7, 1])
})

test("a key has at most 50 feeds, and 50 cookie files of 256 kB", async () => {
  const { alice } = withFeed({})
  const others = `[${Array(49).fill(0)}]`
  await rows(
    "INSERT INTO feeds (id, pubkey, url, backlog, due_at) SELECT key, ?, key, 1, 0 FROM json_each(?)",
    alice.pubkey,
    others,
  )
  await rows("INSERT INTO cookie_jars SELECT ?, key, '', 0, 0 FROM json_each(?)", alice.pubkey, others)
  const add = (url) => alice.api("POST", "/api/users/me/imports", { url })
  const store = (text) => alice.api("PUT", "/api/users/me/cookies", utf8(text))
  expect([(await add(FEED)).status, (await store(JAR)).status]).toEqual([201, 200])
  await expectRefusal(add(`${FEED}/2`), 409, /at most 50 feeds/)
  await expectRefusal(store(JAR.replace("example.com", "example.net")), 409, /at most 50 cookie files/)
  await expectRefusal(store(JAR.padEnd(256_001)), 413, /256 kB/)
})
