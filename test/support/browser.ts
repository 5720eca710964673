import { accessSync, constants } from "node:fs"
import { delimiter, join } from "node:path"
import { type Browser, chromium } from "playwright-core"

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"]
const ON_MACOS = ["Chromium", "Google Chrome"].map((name) => `/Applications/${name}.app/Contents/MacOS/${name}`)

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

function chromiumPath(): string {
  const { CHROMIUM_PATH, PATH = "" } = process.env
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)))
  const found = (CHROMIUM_PATH ? [CHROMIUM_PATH] : [...onPath, ...ON_MACOS]).find(isExecutable)
  if (found) return found
  throw new Error(
    CHROMIUM_PATH
      ? `CHROMIUM_PATH names ${CHROMIUM_PATH}, which is not a program`
      : "These tests need Chromium or Chrome: install one (such as with `apt install chromium`), or set CHROMIUM_PATH",
  )
}

/** The system's browser, because the builds that Playwright downloads may lack H.264 and AAC. It reaches only loopback. */
export function launchBrowser(more: string[] = []): Promise<Browser> {
  const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost", "--no-proxy-server"]
  return chromium.launch({ executablePath: chromiumPath(), args: [...args, ...more] })
}
