import { expect, test } from "vitest"
import { looksLikeJar, readJar } from "../../protocol/imports/cookies.ts"
import { readEnclosures } from "../../protocol/imports/feed.ts"
import { decodeText } from "../../protocol/text-encoding.ts"

const read = (text) => readEnclosures(Buffer.from(text), new URL("https://pod.example.com/feed"), null)
const urlsIn = (text) => read(text).enclosures.map(({ url }) => url)
const rss = (items) => `<rss version="2.0"><channel><title>Pod</title>${items}</channel></rss>`
const atom = (entries, base = "") => `<feed xmlns="http://www.w3.org/2005/Atom" xml:base="${base}">${entries}</feed>`
const latin1 = (text) => Buffer.from(text, "latin1")

test.for([
  ["UTF-8 with a stray byte", [Buffer.from("Café "), latin1("Noël"), Buffer.from(" 乘")], "Café Noël 乘"],
  ["the same after a byte-order mark", [Buffer.from("\ufeffCafé "), latin1("Noël")], "Café Noël"],
  ["Windows text that is in part valid UTF-8", [latin1("\x84gro\xdf\x93 f\xfcr")], "„groß“ für"],
])("%s is read as it was meant", ([, parts, text]) => {
  expect(decodeText(Buffer.concat(parts))).toBe(text)
})

test("an unescaped & in a URL stays, and control characters leave a title", () => {
  expect(urlsIn(rss('<item><enclosure url="/a?x=1&copy=2&amp;reg=3&#38;y"/></item>'))).toEqual([
    "https://pod.example.com/a?x=1&copy=2&reg=3&y",
  ])
  const feed = { version: "https://jsonfeed.org/version/1.1", title: "Two\nlines\0", items: [] }
  expect(read(JSON.stringify(feed)).title).toBe("Two lines")
})

test("an Atom enclosure is relative to xml:base", () => {
  const entry = '<entry xml:base="one/"><id>1</id><link rel="enclosure" href="a.mp3"/></entry>'
  expect(urlsIn(atom(entry, "https://cdn.example.com/pod/"))).toEqual(["https://cdn.example.com/pod/one/a.mp3"])
})

test.for([
  ["RSS", rss, (n) => `<item><description><![CDATA[</item>]]></description><enclosure url="/${n}"/></item>`],
  ["Atom", atom, (n) => `<entry><id>${n}</id><link rel="enclosure" href="/${n}"/></entry>`],
])("only the first 1,000 items of a long %s feed are parsed", ([, feed, item]) => {
  const urls = urlsIn(feed(Array.from({ length: 60_000 }, (_, n) => item(n)).join("")))
  expect([urls.length, urls.at(-1)]).toEqual([1000, "https://pod.example.com/999"])
})

test("megabytes of text in one element do not reach the parser", () => {
  const item = `<item><guid>${"a".repeat(7_000_000)}</guid><notes><![CDATA[${"b".repeat(500_000)}]]></notes><enclosure url="/a"/></item>`
  const [{ identity, url }] = read(rss(item)).enclosures
  expect([identity.length <= 100_000, url]).toEqual([true, "https://pod.example.com/a"])
})

test("a feed whose tree would not fit in memory is refused unparsed", () => {
  for (const text of [rss("<a/>".repeat(200_000)), `{"items":[${"{},".repeat(200_000)}{}]}`]) {
    expect(() => read(text)).toThrow(/too much markup/)
  }
})

const CELLS = ["#HttpOnly_.example.com", "TRUE", "/", "TRUE", "1893456000", "sid", '"a,b"']
const jarOf = (cells, separator = "\t") => Buffer.from(cells.join(separator))

test.for([
  ["as it is", CELLS],
  ["with every cell quoted", CELLS.map((cell) => `"${cell.replaceAll('"', '""')}"`)],
  ["with a port", CELLS.with(0, ".example.com:8443")],
  ["with an ISO date", CELLS.with(4, "2030-01-01T00:00:00Z")],
  ["with an HTTP date", CELLS.with(4, "Tue, 01 Jan 2030 00:00:00 GMT")],
])("a cookie is read %s", ([, cells]) => {
  expect([looksLikeJar(jarOf(cells)), readJar(jarOf(cells)).cookies]).toEqual([
    true,
    [
      {
        host: "example.com",
        subdomains: true,
        path: "/",
        secure: true,
        expires: 1893456000,
        name: "sid",
        value: '"a,b"',
      },
    ],
  ])
})

test.for([
  ["commas", jarOf(CELLS, ","), /Line 1 .* tab-separated/],
  ["semicolons", jarOf(CELLS, ";"), /Line 1 .* tab-separated/],
  ["a spreadsheet's error", jarOf(CELLS.with(4, "#DIV/0!")), /Line 1 .* expiry/],
])("a cookie file with %s is refused, and still not taken for an ordinary file", ([, bytes, reason]) => {
  expect(() => readJar(bytes)).toThrow(reason)
  expect(looksLikeJar(bytes)).toBe(true)
})

test("an ordinary table is no cookie file", () => {
  expect(looksLikeJar(Buffer.from("name,paid,due,sent\nrent,TRUE,1/2,FALSE,0,a,b\n"))).toBe(false)
})
