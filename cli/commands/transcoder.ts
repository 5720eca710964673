import { once } from "node:events"
import { Command, Option } from "commander"
import { serverUrl } from "../../client/address.ts"
import { parsePort } from "../options.ts"
import { PACKAGE_ROOT } from "../runtime/package-root.ts"
import { ensureTools } from "../runtime/system-tools.ts"
import { spawnTranscoder } from "../runtime/transcoder-child.ts"
import { untilToldToStop } from "../signals.ts"

interface Options {
  server: string
  port: number
  host: string
}

export const transcoder = new Command("transcoder")
  .description("run the transcoder alone, for a server whose TRANSCODER_URL names this host; reads TRANSCODER_TOKEN")
  .addOption(new Option("--server <url>", "the server that it works for").env("SEEDHEAD_SERVER").makeOptionMandatory())
  .addOption(
    new Option("--port <number>", "port to listen on; 0 picks a free one")
      .env("PORT")
      .argParser(parsePort)
      .default(8080),
  )
  .option("--host <address>", "address to listen on", "127.0.0.1")
  .action(async ({ server, port, host }: Options): Promise<void> => {
    if (!process.env.TRANSCODER_TOKEN?.trim()) {
      throw new Error("Set TRANSCODER_TOKEN to one secret, here and on the server; without it anyone could send work")
    }
    const env = { SEEDHEAD_SERVER: serverUrl(server), PORT: String(port), HOST: host }
    ensureTools(["ffmpeg", "ffprobe"])
    const child = spawnTranscoder(PACKAGE_ROOT, env)
    child.once("message", (url) => console.log(`The transcoder is listening at ${url} for ${env.SEEDHEAD_SERVER}`))
    void untilToldToStop().then(() => child.kill("SIGTERM"))
    const [code] = await once(child, "exit")
    process.exitCode = code ?? 1
  })
