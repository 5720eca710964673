import { readFileSync } from "node:fs"
import { createRequire } from "node:module"
import { join } from "node:path"
import { nsecEncode } from "nostr-tools/nip19"
import { afterAll, afterEach, expect } from "vitest"
import { Seedhead, secretKeySigner } from "../../client/index.ts"
import { Social } from "../../client/social/index.ts"
import { launchBrowser } from "../support/browser.ts"
import { makeClip } from "../support/clips.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8")

export const until = (value) => expect.poll(value, { timeout: 60_000 })

export const button = (within, name) => within.getByRole("button", { name, exact: typeof name === "string" })

/** A real server and Chromium for one file of tests. A test fails if its page throws, or breaks the page's policy. */
export async function startApp(settings = {}, browserArgs = []) {
  const adminKey = new User()
  const [server, browser] = await Promise.all([
    LocalServer.start({
      settings: { ADMIN_PUBKEYS: adminKey.pubkey, VIDEO_LADDER: "360p:800k, 144p:150k", ...settings },
    }),
    launchBrowser(["--autoplay-policy=no-user-gesture-required", ...browserArgs]),
  ])
  const faults = []
  const socials = []
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()))
    expect(faults.splice(0)).toEqual([])
  })
  afterAll(() => Promise.all([...socials.map((social) => social.close()), browser.close(), server.dispose()]))

  function person(key = new User()) {
    const signer = secretKeySigner(key.secretKey)
    const social = new Social({ server: server.url, signer })
    socials.push(social)
    return { key, pubkey: key.pubkey, social, client: new Seedhead({ server: server.url, signer }) }
  }

  /** A fresh browser profile, signed in `as` someone if given. `before` runs in each page ahead of its own scripts. */
  async function open(path, { as, before, ...options } = {}) {
    const context = await browser.newContext({ baseURL: server.url, ...options })
    context.setDefaultTimeout(60_000)
    context.on("weberror", (error) => faults.push(error.error().stack))
    context.on("console", (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()))
    if (as) {
      const saved = { login: { method: "key", nsec: nsecEncode(as.key.secretKey) }, session: await as.client.signIn() }
      const localStorage = [{ name: "seedhead.account", value: JSON.stringify(saved) }]
      await context.setStorageState({ cookies: [], origins: [{ origin: server.url, localStorage }] })
    }
    if (before) await context.addInitScript(before)
    const page = await context.newPage()
    if (path) await page.goto(path)
    return page
  }

  let clips = 0
  const clip = (options, extension = "mp4") =>
    makeClip(join(server.folder, `clip ${++clips}.${extension}`), {
      size: "640x360",
      seconds: 4,
      ...options,
      args: ["-metadata", `comment=${clips}`, ...(options?.args ?? [])],
    })

  async function video({ client }, upload = {}, options = {}) {
    const { sha256 } = await client.upload(readFileSync(await clip(options)), { name: "Film.mp4", ...upload })
    return client.waitUntilReady(sha256)
  }

  return { server, faults, admin: person(adminKey), person, open, clip, video }
}

/** What axe finds serious or critical, once the page has stopped loading. */
export async function accessFaults(page) {
  await page.locator("main :is(h1, h2)").first().waitFor()
  await until(() => page.locator(".spinner").count()).toBe(0)
  await page.evaluate(AXE)
  const { violations, passes } = await page.evaluate(() => axe.run())
  expect(passes.length).toBeGreaterThan(5)
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${page.url()} ${id}: ${nodes.map(({ html }) => html).join(" ")}`)
}

export async function choose(page, files, name = "Choose files") {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, name).click()])
  await chooser.setFiles(files)
}

export const stateOf = (page) =>
  page.locator("video, audio").evaluate(({ paused, currentTime, videoHeight, muted, volume, readyState }) => ({
    paused,
    currentTime,
    videoHeight,
    muted,
    volume,
    ready: readyState > 0,
  }))
