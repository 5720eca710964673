import { onTestFinished } from "vitest"
import { WebSocketServer } from "ws"
import { listen } from "../loopback.ts"

/** A relay that misbehaves as `answer(message, say)` tells it to. */
export async function scriptedRelay(answer) {
  const http = await listen()
  const sockets = new WebSocketServer({ server: http.server })
  const heard = []
  sockets.on("connection", (socket) =>
    socket.on("message", (data) => {
      heard.push(JSON.parse(data))
      answer(heard.at(-1), (...message) => socket.send(JSON.stringify(message)), socket)
    }),
  )
  onTestFinished(() => {
    for (const socket of sockets.clients) socket.terminate()
    http.close()
  })
  return { url: http.url, relay: http.url.replace("http", "ws"), heard }
}

/** Hangs up on whoever speaks. */
export const brokenRelay = () => scriptedRelay((_message, _say, socket) => socket.terminate())
