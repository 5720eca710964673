import { gzipSync } from "node:zlib"
import { expect, test } from "vitest"
import { accessFaults, button, startApp, stateOf, until } from "./app.ts"

const { server, faults, admin, person, open, video } = await startApp()
const MARKUP = '"><img src=x onerror=alert(1)><b>bold</b>'
const author = person()
const film = await video(admin, { name: MARKUP.replace("</b>", "") })
await author.social.publish({ kind: 0, content: JSON.stringify({ name: MARKUP }) })
await author.social.postComment(MARKUP, `${server.url}/watch/${film.sha256}`)
await author.client.report(film.sha256, { details: MARKUP })
await admin.social.savePlaylist({ title: MARKUP, items: [{ url: film.url, title: MARKUP }] })

const WITH_MARKUP = [
  "/files",
  "/files/playlists",
  `/watch/${film.sha256}`,
  `/embed/${film.sha256}`,
  "/console",
  "/admin/files",
  "/admin/reports",
  "/admin/jobs",
]
const OTHERS = [
  "/",
  "/files/imports",
  "/developers",
  "/developers/api",
  "/admin",
  "/admin/users",
  "/admin/rules",
  "/admin/cleanup",
  "/admin/audit",
  `/watch/${"0".repeat(64)}`,
]

test.each([
  ["light", 1280],
  ["dark", 375],
])("in the %s theme at %i px every page fits, passes axe, and shows markup as text", async (colorScheme, width) => {
  const page = await open("", { as: admin, colorScheme, viewport: { width, height: 800 } })
  const found = []
  for (const path of [...WITH_MARKUP, ...OTHERS]) {
    await page.goto(path)
    if (WITH_MARKUP.includes(path)) await page.getByText("<img src=x onerror").first().waitFor()
    found.push(...(await accessFaults(page)))
    if (await page.locator('b, img[src="x"], [href^="javascript:"]').count()) found.push(`${path} runs markup`)
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) found.push(`${path} overflows`)
  }
  await page.goto("/files")
  await button(page, /^Share/).click()
  found.push(...(await accessFaults(page)))
  expect(found).toEqual([])
})

test("a link's preview has the file's name as text, and says nothing of a private file", async () => {
  const page = await open(`/watch/${film.sha256}`, { javaScriptEnabled: false })
  const tag = (name) => page.locator(`meta[property="og:${name}"]`).getAttribute("content")
  expect([await tag("title"), await tag("image"), await tag("video")]).toEqual([
    film.name,
    film.thumb,
    film.renditions[0].url,
  ])
  const hidden = await admin.client.upload(new Blob(["mine"]), { name: "secret", visibility: "private" })
  const html = async (sha256) => (await fetch(`${server.url}/watch/${sha256}`)).text()
  expect(await html(hidden.sha256)).toBe(await html("0".repeat(64)))
})

test.each([
  ["text/html", "<!doctype html><p>here</p><script>localStorage.clear()</script>"],
  [
    "image/svg+xml",
    '<svg xmlns="http://www.w3.org/2000/svg"><script>localStorage.clear()</script><text y="20">here</text></svg>',
  ],
])("an uploaded %s file cannot reach the app's storage", async (type, text) => {
  const { url } = await author.client.upload(new Blob([text], { type }))
  const page = await open(url, { as: admin })
  await page.getByText("here").waitFor()
  await expect(page.evaluate(() => localStorage.length)).rejects.toThrow("SecurityError")
  await page.goto("/")
  await button(page, "Account").waitFor()
  faults.length = 0
})

test("the app runs no script that someone has uploaded", async () => {
  const { url } = await author.client.upload(new Blob(["window.ran = true"], { type: "text/javascript" }))
  const page = await open("/")
  await expect(page.addScriptTag({ url })).rejects.toThrow()
  await until(() => faults.length).toBeGreaterThan(0)
  expect(await page.evaluate(() => window.ran)).toBeUndefined()
  faults.length = 0
})

test("the first page loads under 100 KB of script, all from here, and the player's libraries wait until used", async () => {
  const page = await open()
  const urls = []
  page.on("request", (request) => urls.push(request.url()))
  await page.goto("/")
  await page.getByText("Who may upload").waitFor()
  expect(urls.filter((url) => !url.startsWith(server.url))).toEqual([])
  const scripts = await Promise.all(
    urls.filter((url) => url.endsWith(".js")).map(async (url) => (await fetch(url)).bytes()),
  )
  const weight = scripts.reduce((sum, bytes) => sum + gzipSync(bytes).length, 0)
  expect(weight).toBeGreaterThan(10_000)
  expect(weight).toBeLessThan(100_000)
  const libraries = () => urls.flatMap((url) => /\/(stream-engine|swarm)-/.exec(url)?.[1] ?? [])
  expect(libraries()).toEqual([])
  await page.goto(`/watch/${film.sha256}`)
  await until(() => stateOf(page)).toMatchObject({ ready: true })
  expect(libraries()).toEqual(["stream-engine"])
})

test("the console shows events live, by kind, author, tag and geohash, with their JSON", async () => {
  const [here, there] = [person(), person()]
  const page = await open("/console")
  const filter = async (fields) => {
    for (const label of ["Kinds", "Authors", "Tag", "Geohash"]) await page.getByLabel(label).fill(fields[label] ?? "")
    await button(page, "Filter").click()
  }
  const shown = () => page.locator(".events .prose").allTextContents()
  await filter({ Kinds: "7777" })
  await page.getByText("No such events yet").waitFor()
  const event = await here.social.publish({ kind: 7777, content: "Paris", tags: [["g", "u09t"]] })
  await there.social.publish({ kind: 7778, content: "Elsewhere", tags: [["t", "travel"]] })
  await until(shown).toEqual(["Paris"])
  await page.getByText("Raw JSON").click()
  expect(JSON.parse(await page.locator("pre").textContent())).toEqual(JSON.parse(JSON.stringify(event)))
  for (const [fields, content] of [
    [{ Tag: "#Travel" }, "Elsewhere"],
    [{ Geohash: "U09T" }, "Paris"],
    [{ Authors: there.pubkey }, "Elsewhere"],
  ]) {
    await filter(fields)
    await until(shown).toEqual([content])
  }
  await filter({ Authors: "alice" })
  await page.getByText("“alice” is not a public key").waitFor()
})

test("every example of the quick start runs, and the reference has the routes", async () => {
  const page = await open("/developers", { as: person() })
  const outputs = {
    "Sign in": /^Signed in as [0-9a-f]{64}/,
    Upload: /^Stored at http/,
    Publish: /^Published/,
    Subscribe: /Note: Hello, Seedhead/,
    Chat: /Is anybody here\?/,
  }
  for (const [title, output] of Object.entries(outputs)) {
    await button(page, `Run: ${title}`).click()
    await page.getByRole("region", { name: title }).getByRole("log").getByText(output).waitFor()
  }
  expect(await button(page, /^Run: /).count()).toBe(Object.keys(outputs).length)
  await page.getByRole("link", { name: "API reference" }).click()
  await page.getByText("/api/info/{blob}").click()
  await page.getByText("blurhash?: string").waitFor()
})

test("the theme follows the system until another is chosen, and the keyboard alone can sign in", async () => {
  const page = await open("/", { colorScheme: "dark" })
  await button(page, "Use the light theme").focus()
  for (const key of ["Enter", "Tab", "Enter"]) await page.keyboard.press(key)
  await page.getByRole("dialog").waitFor()
  for (const key of ["Tab", "Enter"]) await page.keyboard.press(key)
  await button(page, "Account").waitFor()
  await page.reload()
  await button(page, "Use the dark theme").waitFor()
  await button(page, "Account").waitFor()
})
