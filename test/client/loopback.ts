import { once } from "node:events"
import { createServer, request } from "node:http"
import { buffer } from "node:stream/consumers"
import { verifyEvent } from "nostr-tools/pure"
import { WebSocketServer } from "ws"
import { sha256 } from "../support/bytes.ts"

export async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1")
  await once(server, "listening")
  const close = () => {
    server.close()
    server.closeAllConnections()
  }
  return { server, url: `http://127.0.0.1:${server.address().port}`, close, [Symbol.dispose]: close }
}

/**
 * Passes requests on to `target` and records them. `fault(entry)` may answer "hang" (never pass it on), "lose-reply",
 * or a reply of its own as `[status, headers]`.
 */
export async function countingProxy(target, fault = () => undefined) {
  const log = []
  const finished = new Set()
  /** Offsets of chunks that were begun after the server had acknowledged them. */
  const resent = []
  const proxy = await listen(async (incoming, outgoing) => {
    const { method, url, headers } = incoming
    const entry = { method, url, headers, offset: headers["upload-offset"], status: undefined }
    log.push(entry)
    if (finished.has(entry.offset)) resent.push(entry.offset)
    const verdict = await fault(entry)
    if (verdict === "hang") return
    if (Array.isArray(verdict)) return incoming.resume().on("end", () => outgoing.writeHead(...verdict).end())
    const onward = request(target + url, { method, headers, agent: false }, (reply) => {
      entry.status = reply.statusCode
      if (method === "PATCH" && reply.statusCode < 300) finished.add(entry.offset)
      if (verdict === "lose-reply") return reply.resume().on("end", () => outgoing.destroy())
      reply.on("error", () => outgoing.destroy()).pipe(outgoing.writeHead(reply.statusCode, reply.headers))
    })
    onward.on("error", () => outgoing.destroy())
    incoming.on("error", () => onward.destroy()).pipe(onward)
  })
  return { ...proxy, log, finished, resent, count: (method) => log.filter((entry) => entry.method === method).length }
}

function isAuthorized({ headers }, verb) {
  if (!headers.authorization) return false
  const event = JSON.parse(atob(headers.authorization.slice("Nostr ".length)))
  return verifyEvent(event) && event.tags.some(([name, value]) => name === "t" && value === verb)
}

const PAGINGS = {
  none: (all) => all,
  inclusive: (all, until) => all.filter(({ uploaded }) => uploaded <= until).slice(0, 4),
  exclusive: (all, until) => all.filter(({ uploaded }) => uploaded < until).slice(0, 4),
  cursor: (all, _, cursor) => all.slice(all.findIndex((blob) => blob.sha256 === cursor) + 1).slice(0, 4),
}

/** The least of Blossom: PUT, GET, DELETE and a list. `intercept` may answer a request itself by giving true. */
export async function plainBlossom({ paging = "none", ranges = false, locked = false, intercept = () => false } = {}) {
  const blobs = new Map()
  const log = []
  const describe = (hash) => {
    const { bytes, uploaded } = blobs.get(hash)
    return { url: `${server.url}/${hash}`, sha256: hash, size: bytes.length, uploaded }
  }
  const add = (bytes, uploaded = 1000) => {
    blobs.set(sha256(bytes), { bytes, uploaded })
    return sha256(bytes)
  }
  const server = await listen(async (incoming, outgoing) => {
    const { method, headers } = incoming
    const { pathname, searchParams } = new URL(incoming.url, server.url)
    log.push({ method, pathname, headers })
    if (intercept(incoming, outgoing)) return
    const send = (status, body, more = {}) =>
      outgoing.writeHead(status, { "Content-Length": body?.length ?? 0, ...more }).end(body)
    const isList = pathname.startsWith("/list/")
    const hash = pathname.slice(1, 65)
    if (method === "PUT" && pathname === "/upload") {
      if (!headers["content-length"]) return send(411)
      const bytes = await buffer(incoming)
      return isAuthorized(incoming, "upload") ? send(200, JSON.stringify(describe(add(bytes)))) : send(401)
    }
    if (!isList && !blobs.has(hash)) return send(404, undefined, { "X-Reason": "Not here" })
    if (method === "DELETE") return send(isAuthorized(incoming, "delete") && blobs.delete(hash) ? 200 : 401)
    if (locked && !isAuthorized(incoming, isList ? "list" : "get")) return send(401)
    if (isList) {
      const all = [...blobs.keys()].map(describe).sort((a, b) => b.uploaded - a.uploaded)
      const until = Number(searchParams.get("until") ?? Infinity)
      return send(200, JSON.stringify(PAGINGS[paging](all, until, searchParams.get("cursor"))))
    }
    const { bytes } = blobs.get(hash)
    const range = ranges && /bytes=(\d+)-(\d*)/.exec(headers.range ?? "")
    if (!range) return send(200, bytes)
    const [start, last] = [Number(range[1]), Math.min(Number(range[2] || Infinity), bytes.length - 1)]
    if (start > last) return send(416)
    send(206, bytes.subarray(start, last + 1), { "Content-Range": `bytes ${start}-${last}/${bytes.length}` })
  })
  return { ...server, blobs, log, add }
}

/** A relay that answers every request with `events`. */
export async function relayWith(events) {
  const relay = await listen()
  new WebSocketServer({ server: relay.server }).on("connection", (socket) =>
    socket.on("message", (data) => {
      const [, id] = JSON.parse(data)
      for (const event of events) socket.send(JSON.stringify(["EVENT", id, event]))
      socket.send(JSON.stringify(["EOSE", id]))
    }),
  )
  return { ...relay, url: relay.url.replace("http", "ws") }
}
