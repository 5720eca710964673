import { randomUUID } from "node:crypto"
import { once } from "node:events"
import { createServer, type RequestListener } from "node:http"
import type { AddressInfo } from "node:net"
import { verifyEvent } from "nostr-tools/pure"
import { WebSocketServer } from "ws"

/** An HTTP server on loopback. */
export async function startOrigin(handle?: RequestListener) {
  const server = createServer(handle).listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address() as AddressInfo
  return { server, port, url: `http://127.0.0.1:${port}`, close: () => server.close().closeAllConnections() }
}

/**
 * A relay that only takes events. While `down` it resets each connection, and so keeps its port. With `auth` it demands
 * NIP-42, and sends its challenge on connecting (`early`) or after its first refusal (`late`).
 */
export async function startRelay({ auth = "", refusal = "" } = {}) {
  const { server, port, close } = await startOrigin()
  const relay = { url: `ws://127.0.0.1:${port}/`, down: false, events: [], close }
  server.prependListener("connection", (socket) => relay.down && socket.resetAndDestroy())
  new WebSocketServer({ server }).on("connection", (socket) => {
    const challenge = randomUUID()
    const say = (...message) => socket.send(JSON.stringify(message))
    let proven: string | undefined
    say("NOTICE", "Welcome")
    if (auth === "early") say("AUTH", challenge)
    socket.on("error", () => socket.terminate())
    socket.on("message", (frame) => {
      const [verb, event] = JSON.parse(String(frame))
      if (!verifyEvent(event)) return say("OK", event.id, false, "invalid: bad signature")
      if (verb === "AUTH") {
        const tags = Object.fromEntries(event.tags)
        if (event.kind === 22242 && tags.challenge === challenge && tags.relay === relay.url) proven = event.pubkey
        return say("OK", event.id, Boolean(proven), proven ? "" : "invalid: bad proof")
      }
      if (auth && proven !== event.pubkey) {
        say("OK", event.id, false, "auth-required: sign in first")
        return auth === "late" && say("AUTH", challenge)
      }
      if (!refusal) relay.events.push(event)
      say("OK", event.id, !refusal, refusal)
    })
  })
  return relay
}

export type StandInRelay = Awaited<ReturnType<typeof startRelay>>
