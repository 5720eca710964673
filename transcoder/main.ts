import { once } from "node:events"
import type { AddressInfo } from "node:net"
import { serverUrl } from "../client/address.ts"
import { endGroupWithThisProcess } from "../client/node/orphan-guard.ts"
import { messageOf } from "../protocol/refusal.ts"
import { log } from "./log.ts"
import { clearStaleScratch } from "./scratch.ts"
import { Service } from "./service.ts"

async function start({ PORT, HOST, SEEDHEAD_SERVER, TRANSCODER_TOKEN }: NodeJS.ProcessEnv): Promise<void> {
  if (!SEEDHEAD_SERVER) throw new Error("Set SEEDHEAD_SERVER to the URL of the server that it works for")
  const service = new Service({ server: serverUrl(SEEDHEAD_SERVER), token: TRANSCODER_TOKEN?.trim() })
  const stop = (patience?: number): Promise<never> => service.stop(patience).then(() => process.exit())
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop())
  // The parent was killed, and a local server with it.
  process.on("disconnect", () => stop(0))
  if (process.send && !process.connected) process.exit()
  // The command starts it as a group's leader. In a container, the engine ends what is left.
  if (process.send) endGroupWithThisProcess()

  await clearStaleScratch()
  await once(service.http.listen(Number(PORT || 8080), HOST || "127.0.0.1"), "listening")
  const { address, family, port } = service.http.address() as AddressInfo
  const url = `http://${family === "IPv6" ? `[${address}]` : address}:${port}`
  if (process.send) process.send(url)
  else log("listening", { url })
}

try {
  await start(process.env)
} catch (error) {
  console.error(`The transcoder did not start: ${messageOf(error)}`)
  process.exit(1)
}
