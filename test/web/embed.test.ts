import { once } from "node:events"
import { createServer } from "node:http"
import { afterAll, expect, test } from "vitest"
import { button, startApp, stateOf, until } from "./app.ts"

const LOOPBACK_PEERS = ["--allow-loopback-in-peer-connection", "--disable-features=WebRtcHideLocalIpsWithMdns"]
const { server, admin, open, video } = await startApp({}, LOOPBACK_PEERS)
const film = await video(admin, {}, { seconds: 8 })
const site = createServer((_, response) => response.setHeader("Content-Type", "text/html").end("<body></body>"))
await once(site.listen(0, "127.0.0.1"), "listening")
afterAll(() => void site.close())

/** A page of another origin with a shell on it. `add` puts a sandboxed frame there. */
async function openShell() {
  const page = await open(`http://127.0.0.1:${site.address().port}`)
  await page.addScriptTag({
    type: "module",
    content: `import { MediaShell } from "${server.url}/sdk.js"
      window.shell = new MediaShell({ servers: ["${server.url}"] })`,
  })
  await page.waitForFunction(() => window.shell)
  const add = async (source, attached = true) => {
    const element = await page.evaluateHandle(
      ([fields, attach]) => {
        const frame = Object.assign(document.createElement("iframe"), {
          sandbox: "allow-scripts",
          allow: "autoplay",
          ...fields,
        })
        if (attach) shell.attach(frame)
        document.body.append(frame)
        return new Promise((resolve) => frame.addEventListener("load", () => resolve(frame)))
      },
      [source, attached],
    )
    return element.contentFrame()
  }
  const sessions = () => page.evaluate(() => shell.sessions.map(({ frame, ...session }) => session))
  const command = (index, ...args) =>
    page.evaluate(([at, rest]) => shell.command(shell.sessions[at].id, ...rest), [index, args])
  const player = async () => {
    const count = (await sessions()).length
    const frame = await add({ src: `${server.url}/embed/${film.sha256}` })
    await until(async () => (await sessions())[count]?.actions).toContain("seek")
    await until(() => stateOf(frame)).toMatchObject({ ready: true })
    await frame.locator("video").evaluate((element) => void Object.assign(element, { loop: true }))
    return frame
  }
  return { page, add, sessions, command, player }
}

test("a shell drives the embedded player across a sandbox, shows it in the media controls, and lets one sound", async () => {
  const { page, sessions, command, player } = await openShell()
  const first = await player()
  expect(await first.evaluate(() => origin)).toBe("null")
  await command(0, "play")
  await command(0, "volume", 0.25)
  await until(sessions).toMatchObject([{ state: { status: "playing", volume: 0.25 } }])
  const controls = () =>
    page.evaluate(() => {
      const { playbackState, metadata } = navigator.mediaSession
      return [playbackState, metadata?.title, metadata?.artwork[0]?.src]
    })
  await until(controls).toEqual(["playing", "Film.mp4", film.thumb.replace(/\.\w+$/, "")])

  await player()
  await command(1, "play")
  await until(sessions).toMatchObject([{ state: { status: "paused" } }, { state: { status: "playing" } }])
  await command(0, "seek", 5)
  await until(() => stateOf(first)).toMatchObject({ paused: true, currentTime: 5 })
  expect([await command(0, "next"), await command(0, "seek", Number.NaN)]).toEqual([false, false])
  await command(1, "stop")
  await until(async () => (await sessions())[1].state).toMatchObject({ status: "stopped", position: 0 })

  await first.goto(first.url())
  await until(async () => (await sessions()).map(({ state }) => state.status)).toEqual(["stopped", "paused"])
})

test("neither side heeds any other window, and a frame cannot touch another's session", async () => {
  const { add, sessions, command, player } = await openShell()
  const frame = await player()
  const [{ id }] = await sessions()
  const meddle = (sessionId) => {
    parent.frames[0].postMessage({ type: "media.command", sessionId, action: "seek", value: 3 }, "*")
    parent.postMessage({ type: "media.session.update", sessionId, metadata: { title: "Taken" } }, "*")
    parent.postMessage({ type: "media.session.destroy", sessionId }, "*")
    for (const junk of [null, 1, { type: 1 }, { type: "media.state" }]) parent.postMessage(junk, "*")
    parent.postMessage(
      {
        type: "media.session.create",
        id: "1",
        sessionId,
        metadata: { title: "Own", artwork: { url: "javascript:1" }, duration: "long" },
      },
      "*",
    )
  }
  await (await add({ srcdoc: "A stranger" }, false)).evaluate(meddle, id)
  await (await add({ srcdoc: "Another napplet" })).evaluate(meddle, id)
  await until(sessions).toMatchObject([{ id, metadata: { title: "Film.mp4" } }, { id: expect.not.stringMatching(id) }])
  expect((await sessions())[1].metadata).toEqual({ title: "Own", artwork: {} })
  await command(0, "volume", 0.5)
  await until(() => stateOf(frame)).toMatchObject({ volume: 0.5, currentTime: 0 })
})

/** Peers here ask no STUN server, and hear of no address but loopback. */
function keepPeersOnLoopback() {
  window.RTCPeerConnection = class extends RTCPeerConnection {
    constructor(config) {
      super({ ...config, iceServers: [] })
    }
    setRemoteDescription({ type, sdp }) {
      return super.setRemoteDescription({ type, sdp: sdp.replace(/^a=candidate(?!.* 127\.0\.0\.1 ).*\r\n/gm, "") })
    }
  }
}

test("two viewers who opt in swap a video through the tracker", async () => {
  for (const { sha256 } of film.renditions) await admin.client.torrent(sha256)
  /** The player's own requests for video get no answer until it opts in, and then fail, so all has to come by torrent. */
  const join = async (hasWebSeed) => {
    // Chromium offers its loopback address only to a page that may use the microphone.
    const page = await open("", { before: keepPeersOnLoopback, permissions: ["microphone"] })
    let isSharing = false
    await page.route("**/*.mp4", (route) => {
      if (route.request().resourceType() === "fetch") return route.continue()
      return isSharing && route.abort()
    })
    await page.route("**/api/torrent/*", async (route) => {
      const response = await route.fetch()
      const torrent = (await response.body()).toString("latin1")
      await route.fulfill({
        response,
        body: Buffer.from(hasWebSeed ? torrent : torrent.replace("url-list", "url-lost"), "latin1"),
      })
    })
    await page.goto(`/watch/${film.sha256}`)
    await page.getByLabel("Quality").selectOption("360p")
    for (const name of ["Peer-to-peer", "Statistics"]) await button(page, name).click()
    await page.getByText("From peers").waitFor()
    isSharing = true
    await until(() => figure(page, "Loaded ahead")).toMatch(/^8\./)
    return page
  }
  const figure = (page, label) => page.locator(`dt:text-is("${label}") + dd`).textContent()
  const [first, second] = [await join(true), await join(false)]
  await until(() => figure(second, "From peers")).toMatch(/[kM]B$/)
  await until(() => figure(first, "To peers")).toMatch(/[kM]B$/)
  await second.locator("video").evaluate((element) => element.play())
  await until(async () => (await stateOf(second)).currentTime).toBeGreaterThan(0.5)
})
