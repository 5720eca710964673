import { resolve } from "node:path"
import { Command } from "commander"
import type { Health } from "../../protocol/api.ts"
import { parsePort } from "../options.ts"
import { readBundle } from "../runtime/bundle.ts"
import { readSettings } from "../runtime/local-settings.ts"
import { PACKAGE_ROOT } from "../runtime/package-root.ts"
import { type Runtime, startRuntime } from "../runtime/runtime.ts"
import { ensureTools } from "../runtime/system-tools.ts"
import { TranscoderChild } from "../runtime/transcoder-child.ts"
import { untilToldToStop } from "../signals.ts"

interface Options {
  port: number
  host: string
  data: string
  json?: boolean
}

/** The Worker is the one judge of its settings, so a bad one is learnt by asking it. */
async function checkHealth(url: string): Promise<void> {
  const response = await fetch(`${url}/api/health`)
  const body = await response.text()
  if (response.ok) {
    const advice = (JSON.parse(body) as Health).components.transcoder?.message
    if (advice) console.error(advice)
    return
  }
  const isJson = response.headers.get("Content-Type")?.includes("json")
  const message: string | undefined = isJson ? JSON.parse(body).error?.message : undefined
  throw new Error(message ?? `The health check answered ${response.status}: ${body}`)
}

function wantsOwnTranscoder({ TRANSCODER_URL = "", TRANSCODING = "" }: Record<string, string>): boolean {
  return !/\w/.test(TRANSCODER_URL) && !/^\W*(off|false|no|0)\W*$/i.test(TRANSCODING)
}

function welcome(url: string, data: string): string {
  return `Seedhead is serving at ${url}
Files are kept in ${data}

Next:
  Open ${url} in a browser, and drop a file on it.
  Or add it as a media (Blossom) server in your Nostr client, and post a picture.
  Check on it with: curl ${url}/api/health

Ctrl-C stops it.`
}

export const serve = new Command("serve")
  .description("run the whole server on this machine, with settings from the environment or .dev.vars")
  .option("--port <number>", "port to listen on; 0 picks a free one", parsePort, 8787)
  .option("--host <address>", "address to listen on", "127.0.0.1")
  .option("--data <folder>", "folder that holds all state", ".data")
  .option("--json", "print one line of JSON with the url once serving")
  .action(async ({ port, host, json, ...options }: Options): Promise<void> => {
    const stopped = untilToldToStop()
    const data = resolve(options.data)
    const bundle = await readBundle(PACKAGE_ROOT)
    const settings = { ACCESS_POLICY: "open", ...readSettings(bundle.settingNames, process.env, ".dev.vars") }
    const transcoder = wantsOwnTranscoder(settings) ? await TranscoderChild.reserve() : undefined
    let runtime: Runtime | undefined
    try {
      if (transcoder) ensureTools(["ffmpeg", "ffprobe"])
      runtime = await startRuntime(bundle, { host, port, data, settings: { ...settings, ...transcoder?.settings } })
      const { url } = runtime
      await transcoder?.start(PACKAGE_ROOT, url, data)
      await checkHealth(url)
      // The local queue lives in memory, so jobs that were waiting at the last stop have lost their nudges.
      const recovered = runtime.runSchedule()
      console.log(json ? JSON.stringify({ url, data, transcoderPid: transcoder?.pid }) : welcome(url, data))
      await Promise.all([stopped, recovered])
    } finally {
      // First, so that it can still hand its jobs back.
      await transcoder?.stop()
      await runtime?.stop()
    }
  })
