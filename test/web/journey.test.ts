import { readFileSync } from "node:fs"
import { join } from "node:path"
import { nsecEncode } from "nostr-tools/nip19"
import sharp from "sharp"
import { expect, test } from "vitest"
import { startBunker } from "../client/social/bunker.ts"
import { ffmpeg } from "../support/clips.ts"
import { User } from "../support/node-user.ts"
import { button, choose, startApp, stateOf, until } from "./app.ts"

const { server, admin, person, open, clip, video } = await startApp({
  MAX_REQUEST_SIZE: "6MB",
  ALLOW_PRIVATE_NETWORK: "true",
})
const PLACE = "+48.8577+002.2950/"

async function connect(page, address) {
  await button(page.getByRole("banner"), "Sign in").click()
  await page.getByLabel("Remote signer or secret key").fill(address)
  await button(page, "Connect").click()
  await button(page, "Account").waitFor()
}

test("a newcomer uploads a video in chunks, watches it, comments, shares it and deletes it", async () => {
  const rate = ["-b:v", "12M", "-minrate", "12M", "-maxrate", "12M", "-bufsize", "2M", "-x264-params", "nal-hrd=cbr"]
  const path = await clip({ seconds: 8, args: [...rate, "-metadata", `location=${PLACE}`] })
  const page = await open("/")
  const chunks = []
  page.on("request", (request) => request.method() === "PATCH" && chunks.push(request.headers()["upload-offset"]))
  await admin.client.api("POST", "/api/admin/jobs/pause", {})

  await choose(page, path)
  await button(page, "Make a new key").click()
  await page.getByRole("progressbar", { name: /^Upload of clip/ }).waitFor()
  await page.getByRole("link", { name: /^Open clip/ }).click()
  expect(new Set(chunks).size).toBeGreaterThan(1)
  await page.getByText("Waiting to be processed").waitFor()
  const sha256 = page.url().slice(-64)
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: /^Download, / }).click(),
  ])
  const [sent, stored] = [readFileSync(path), readFileSync(await download.path())]
  expect([sent.includes("loci"), stored.includes("loci"), stored.length]).toEqual([true, false, sent.length])

  await page.getByRole("link", { name: "Files", exact: true }).click()
  await page.getByText("Queued").waitFor()
  await admin.client.api("POST", "/api/admin/jobs/resume", {})
  await page.locator(".tile img").waitFor()
  await until(() => page.getByText(/Queued|Processing/).count()).toBe(0)
  await page.getByRole("link", { name: /^clip/ }).click()

  await until(() => stateOf(page)).toMatchObject({ ready: true, paused: true })
  await page.keyboard.press("k")
  await until(async () => (await stateOf(page)).currentTime).toBeGreaterThan(0.2)
  for (const videoHeight of [144, 360]) {
    await page.locator("video").evaluate((element) => Object.assign(element, { loop: true }).play())
    await page.getByLabel("Quality").selectOption(`${videoHeight}p`)
    await until(() => stateOf(page)).toMatchObject({ videoHeight, paused: false })
  }
  await button(page, "Statistics").click()
  await page.getByRole("region", { name: "Playback statistics" }).getByText("640 × 360").waitFor()
  for (const key of ["k", "5", "m"]) await page.keyboard.press(key)
  await until(() => stateOf(page)).toMatchObject({ paused: true, muted: true, currentTime: expect.closeTo(4, 0) })

  const other = await open(`/watch/${sha256}`)
  await other.getByText("Nobody has said anything yet.").waitFor()
  await page.getByLabel("Add a comment").pressSequentially("k is a letter here")
  await button(page, "Comment").click()
  await button(page, "Like").click()
  await other.getByRole("listitem").getByText("k is a letter here").waitFor()
  await button(other, "1 like").waitFor()
  expect((await stateOf(page)).paused).toBe(true)
  await button(page, "1 like").click()
  await button(other, "Like").waitFor()
  await button(page, "Delete your comment").click()
  await other.getByText("Nobody has said anything yet.").waitFor()

  await button(page, "Share").click()
  await button(page, "Make a torrent").click()
  const shared = (name) => page.getByRole("textbox", { name, exact: true }).inputValue()
  expect(await shared("Magnet")).toMatch(/^magnet:\?xt=urn:btih:/)
  expect(await shared("Embed")).toContain(`${server.url}/embed/${sha256}`)
  const urls = await Promise.all(["Direct link", "HLS stream", "Torrent"].map(shared))
  const statuses = () => Promise.all(urls.map(async (url) => (await fetch(url, { method: "HEAD" })).status))
  expect(await statuses()).toEqual([200, 200, 200])
  await page.keyboard.press("Escape")

  await page.goto("/files")
  await button(page, /^Delete clip/).click()
  await button(page.getByRole("dialog"), "Delete").click()
  await page.getByText("No files yet").waitFor()
  expect(await statuses()).toEqual([404, 404, 404])
})

test("an admin blocks a reported file, retries a job, tries a cleanup, and finds it in the audit log", async () => {
  const [owner, reporter] = [person(), person()]
  const file = await owner.client.upload(new Blob(["buy now"], { type: "text/plain" }))
  const broken = await owner.client.upload(new Blob(["no film"], { type: "video/mp4" }), { name: "broken.mp4" })
  await expect(owner.client.waitUntilReady(broken.sha256)).rejects.toThrow()

  const visitor = await open(`/watch/${broken.sha256}`, { as: reporter })
  await visitor.getByText("This cannot be played here").waitFor()
  await visitor.goto(`/watch/${file.sha256}`)
  await button(visitor, "Report").click()
  await visitor.getByLabel("Details").fill("An advertisement")
  await button(visitor, "Send report").click()
  await visitor.getByText("Reported.").waitFor()
  await visitor.goto("/admin")
  await visitor.getByText("This page is for admins").waitFor()

  const page = await open("/admin/reports", { as: admin })
  await page.getByText("An advertisement").waitFor()
  await button(page, /^Block report/).click()
  await button(page.getByRole("dialog"), "Block").click()
  await page.getByText("No open reports").waitFor()
  expect((await fetch(file.url)).ok).toBe(false)

  await page.getByRole("link", { name: "Jobs" }).click()
  await button(page, "Pause queue").click()
  const row = page.getByRole("row", { name: /broken\.mp4/ })
  await button(row, /^Retry job/).click()
  await row.getByText("queued", { exact: true }).waitFor()
  await button(page, "Resume queue").click()
  await row.getByText("failed", { exact: true }).waitFor()

  await page.getByRole("link", { name: "Cleanup" }).click()
  await page.getByLabel("Age", { exact: true }).fill("1s")
  await until(async () => {
    await button(page, "Dry run").click()
    return page.getByRole("table").getByText("broken.mp4").count()
  }).toBe(1)
  expect(await owner.client.has(broken.sha256)).toBe(true)
  await page.getByRole("link", { name: "Audit log" }).click()
  await page
    .getByRole("table")
    .getByText(/reports\/\d+\/block/)
    .waitFor()
})

test("a private video plays for its owner and through a link, with its subtitles, until the link is revoked", async () => {
  const [owner, path] = [person(), join(server.folder, "subtitled.mkv")]
  const cues = `data:text/plain;base64,${btoa("1\n00:00:00,000 --> 00:00:04,000\nBonjour\n")}`
  await ffmpeg("-i", await clip(), "-f", "srt", "-i", cues, "-c", "copy", "-metadata:s:s", "language=fra", path)
  const { sha256 } = await owner.client.upload(readFileSync(path), { name: "Ours.mkv", visibility: "private" })
  await owner.client.waitUntilReady(sha256)

  const page = await open(`/watch/${sha256}`, { as: owner })
  await until(() => stateOf(page)).toMatchObject({ ready: true })
  expect(await page.getByText(/Comments|Like|Peer-to-peer/).count()).toBe(0)
  await button(page, "Share").click()
  const link = await page.getByRole("textbox", { name: "Private link" }).inputValue()

  const guest = await open(`/watch/${sha256}`)
  await guest.getByText("This file is not here").waitFor()
  await guest.goto(link)
  await guest.getByLabel("Subtitles").selectOption("French")
  await guest.locator("video").evaluate((element) => element.play())
  await until(() => guest.locator("track").evaluate(({ track }) => track.activeCues?.[0]?.text)).toBe("Bonjour")

  await button(page, "Revoke").click()
  await until(() => owner.client.links(sha256)).toEqual([])
  await guest.reload()
  await guest.getByText("This file is not here").waitFor()
})

test("the library renames, searches, announces, lists and hides a file", async () => {
  const owner = person()
  const { sha256, url } = await video(owner)
  const page = await open("/files", { as: owner })
  const dialog = page.getByRole("dialog")
  await button(page, "Rename Film.mp4").click()
  await page.getByLabel("Name", { exact: true }).fill("Été.mp4")
  await page.keyboard.press("Enter")
  await dialog.waitFor({ state: "detached" })
  await page.getByLabel("Search").fill("film")
  await page.getByText("Nothing matches").waitFor()
  await page.getByLabel("Search").fill("Été")

  await button(page, "Announce Été.mp4").click()
  await button(dialog, "Announce").click()
  await dialog.getByText("accepted").first().waitFor()
  const [event] = await owner.social.query({ kinds: [21], "#p": [owner.pubkey] })
  expect(event.tags).toContainEqual(["title", "Été"])
  await page.keyboard.press("Escape")

  await button(page, "Add to a playlist Été.mp4").click()
  await dialog.getByRole("textbox").fill("Summer")
  await page.keyboard.press("Enter")
  await until(() => owner.social.fetchPlaylists()).toMatchObject([{ title: "Summer", items: [{ url }] }])
  await page.goto("/files")
  await button(page, "Make private Été.mp4").click()
  await page.locator(".tile").getByText("Private").waitFor()
  await page.locator('.tile img[src^="blob:"]').waitFor()
  expect(await person().client.has(sha256)).toBe(false)
})

test("an upload can be paused, and goes on after a reload without sending a chunk twice", async () => {
  const owner = person()
  const page = await open("/", { as: owner })
  const [accepted, buffer] = [[], Buffer.alloc(13_000_000, owner.pubkey)]
  const isChunk = (request) => request.method() === "PATCH" && request.headers()["upload-offset"]
  page.on("response", (reply) => isChunk(reply.request()) && reply.ok() && accepted.push(isChunk(reply.request())))
  await page.route("**/upload", (route) => (Number(isChunk(route.request())) > 0 ? undefined : route.continue()))
  await choose(page, { name: "large.bin", mimeType: "application/octet-stream", buffer })
  await until(() => accepted).toEqual(["0"])
  await button(page, "Pause large.bin").click()
  await page.getByText(/^Paused/).waitFor()
  await page.unrouteAll({ behavior: "ignoreErrors" })
  await page.reload()
  await button(page, "Resume large.bin").click()
  await page.getByText("Uploaded · 13 MB").waitFor()
  expect(accepted.filter((offset) => offset === "0")).toHaveLength(1)
  const [{ sha256 }] = (await owner.client.files()).files
  expect(buffer.equals(await owner.client.download(sha256))).toBe(true)
})

test("a remote signer is taken up after a reload, and can ask for approval once its session has expired", async () => {
  let approval = null
  const intercept = async (_, reply) => {
    if (approval) await reply({ result: "auth_url", error: `${server.url}/approve` })
    await approval?.promise
  }
  const { uri } = await startBunker({ url: server.url, relay: server.url.replace("http", "ws") }, { intercept })
  const page = await open("/files")
  await connect(page, uri)
  approval = Promise.withResolvers()
  await page.evaluate(() => {
    localStorage["seedhead.account"] = localStorage["seedhead.account"].replace(/"expires":\d+/, '"expires":1')
  })
  await page.reload()
  expect(await page.getByRole("link", { name: "Open its page" }).getAttribute("href")).toBe(`${server.url}/approve`)
  approval.resolve()
  await page.getByText("No files yet").waitFor()
  expect(await page.getByRole("dialog").count()).toBe(0)
})

test("a key that was made here outlives a failed sign-in and another key's, and asks to be saved", async () => {
  const page = await open("/")
  await button(page, "Sign in").click()
  await button(page, "Make a new key").click()
  await button(page, "Save a copy").waitFor()
  const { nsec } = await page.evaluate(() => JSON.parse(localStorage["seedhead.account"]).login)
  await page.route("**/api/users/me", (route) => route.fulfill({ status: 403 }), { times: 1 })
  await page.reload()
  await connect(page, nsecEncode(new User().secretKey))
  for (const name of ["Account", "Sign out"]) await button(page, name).click()
  await Promise.all([page.waitForEvent("load"), button(page, "Forget the key and sign out").click()])
  for (const name of ["Sign in", /^Use npub1/]) await button(page, name).click()
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Save a copy").click()])
  expect(readFileSync(await download.path(), "utf8")).toBe(`${nsec}\n`)
  await button(page, "Save a copy").waitFor({ state: "detached" })
})

test("an admin makes a rule with a webhook, and an edit keeps it", async () => {
  const [page, webhook] = [await open("/admin/rules", { as: admin }), `${server.url}/hook`]
  await button(page, "New rule").click()
  await page.getByLabel("Name", { exact: true }).fill("hook")
  await page.getByLabel("Nostr filter").fill('{"kinds":[7777]}')
  await page.getByLabel("Post the event").check()
  await page.getByLabel("Webhook URL").fill(webhook)
  for (const name of ["Save", "Edit hook"]) await button(page, name).click()
  await page.getByLabel("Description").fill("Tell my site")
  await button(page, "Save").click()
  await page.getByRole("heading", { name: "Tell my site" }).waitFor()
  const { items } = await admin.client.api("GET", "/api/admin/rules")
  expect(items.find(({ name }) => name === "hook")).toMatchObject({ actions: ["webhook"], webhook })
})

test("a cancelled upload frees its room", async () => {
  const owner = person()
  const page = await open("/", { as: owner })
  await page.route("**/upload", (route) =>
    Number(route.request().headers()["upload-offset"]) > 0 ? undefined : route.continue(),
  )
  await choose(page, {
    name: "large.bin",
    mimeType: "application/octet-stream",
    buffer: Buffer.alloc(7_000_000, owner.pubkey),
  })
  await until(() => owner.client.me()).toMatchObject({ reserved: 7_000_000 })
  await button(page, "Cancel large.bin").click()
  await until(() => owner.client.me()).toMatchObject({ reserved: 0, files: 0 })
})

test("with an extension's key, a photo loses its location unless the exact file is asked for", async () => {
  const key = new User()
  const buffer = await sharp({ create: { width: 64, height: 48, channels: 3, background: "teal" } })
    .withExif({ IFD3: { GPSLatitudeRef: "N", GPSLatitude: "48/1 51/1 0/1" } })
    .jpeg()
    .toBuffer()
  const page = await open()
  await page.exposeFunction("sign", (template) => key.sign(template))
  await page.addInitScript(
    (pubkey) =>
      Object.assign(window, { nostr: { getPublicKey: async () => pubkey, signEvent: (template) => sign(template) } }),
    key.pubkey,
  )
  await page.goto("/")
  await button(page, "Sign in").click()
  await button(page, "Use my browser extension").click()
  await button(page, "Account").waitFor()
  const stored = async (name, mimeType = "image/jpeg") => {
    await choose(page, { name, mimeType, buffer })
    const href = await page.getByRole("link", { name: `Open ${name}` }).getAttribute("href")
    return Buffer.from(await person(key).client.download(href.slice(-64)))
  }
  expect((await sharp(await stored("clean.jpg")).metadata()).exif).toBeUndefined()
  expect((await sharp(await stored("untyped", "application/octet-stream")).metadata()).exif).toBeUndefined()
  await choose(page, { name: "raw.NEF", mimeType: "application/octet-stream", buffer })
  await button(page, "Upload the exact file raw.NEF").waitFor()
  await page.getByLabel("Keep the exact file").check()
  expect(await stored("exact.jpg")).toEqual(buffer)
  await page.getByRole("link", { name: "Open clean.jpg" }).click()
  await until(() => page.getByRole("img", { name: "clean.jpg" }).evaluate(({ naturalWidth }) => naturalWidth)).toBe(64)
})
