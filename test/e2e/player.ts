import { once } from "node:events"
import { createServer } from "node:http"
import { createRequire } from "node:module"
import { launchBrowser } from "../support/browser.ts"

const HLS_JS = createRequire(import.meta.url).resolve("hls.js/dist/hls.min.js")

/** A video element in Chromium, on a page of another origin than the media's, as in a Nostr client. */
export async function openPlayer() {
  const site = createServer((_, response) => {
    response.setHeader("Content-Type", "text/html").end('<video muted crossorigin width="640"></video>')
  })
  await once(site.listen(0, "127.0.0.1").unref(), "listening")
  const browser = await launchBrowser()
  const page = await browser.newPage({ viewport: { width: 660, height: 380 } })
  const video = page.locator("video")
  const blank = () => page.goto(`http://127.0.0.1:${site.address().port}`)

  return {
    page,

    /** Gives the heights that hls.js finds, and starts on the lowest. */
    async loadStream(url: string) {
      await blank()
      await page.addScriptTag({ path: HLS_JS })
      return video.evaluate((element, source) => {
        const hls = new Hls({ startLevel: 0 })
        Object.assign(window, { hls, faults: [] })
        return new Promise((resolve, reject) => {
          hls.on(Hls.Events.ERROR, (_, { fatal, details }) => {
            if (!fatal) return
            faults.push(details)
            reject(new Error(details))
          })
          hls.on(Hls.Events.MANIFEST_PARSED, () => {
            hls.loadLevel = 0
            resolve(hls.levels.map(({ height }) => height))
          })
          hls.loadSource(source)
          hls.attachMedia(element)
        })
      }, url)
    },

    async loadFile(url: string) {
      await blank()
      await video.evaluate((element, source) => {
        element.src = source
        return element.play()
      }, url)
    },

    switchTo: (height: number) =>
      page.evaluate((wanted) => {
        hls.currentLevel = hls.levels.findIndex((level) => level.height === wanted)
      }, height),

    /** Seeks, and plays until half a second of frames of that height has been shown from there. */
    playFrom: (start: number, height: number) =>
      video.evaluate(
        (element, [from, wanted]) =>
          new Promise((resolve, reject) => {
            let first: number | undefined
            const fail = () => {
              const why = element.error?.message ?? window.faults?.join()
              reject(new Error(`Stuck at ${element.currentTime} s, ${element.videoHeight} high: ${why}`))
            }
            const onFrame = (_, { mediaTime, height }) => {
              if (height === wanted && mediaTime >= from) first ??= mediaTime
              if (first === undefined || mediaTime < first + 0.5) return element.requestVideoFrameCallback(onFrame)
              element.pause()
              resolve({ first, duration: element.duration, hasSound: element.webkitAudioDecodedByteCount > 0 })
            }
            setTimeout(fail, 30_000)
            element.currentTime = from
            element.requestVideoFrameCallback(onFrame)
            element.play().catch(fail)
          }),
        [start, height],
      ),

    async close() {
      await browser.close()
      site.close()
    },
  }
}
