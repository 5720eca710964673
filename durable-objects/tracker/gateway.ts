import { Refusal } from "../../protocol/refusal.ts"
import { binaryOfHex, hexOfBinary, type Line, type Place, TRACKER_LIMITS } from "../../protocol/torrent/announce.ts"
import { parseFrame, readRequest, type SocketRequest } from "../../protocol/torrent/socket-tracker.ts"
import type { Server } from "../../services/server.ts"
import { announce, scrape, shardOf, trackerNamed } from "../../services/torrents/tracker.ts"
import { logFailure } from "../../storage/log.ts"
import { allowances } from "../allowance.ts"

type Request<Type> = Extract<SocketRequest, { type: Type }>

interface Attachment {
  line: Line
  place: Place
  /** An infohash and a peer id each, at a byte a character, so that the most there can be fit in 16 KiB. */
  joined: string[]
}

/** The WebTorrent protocol: passes offers and answers between browsers, which then talk to each other. */
export class Gateway {
  readonly #state: DurableObjectState
  readonly #server: Server
  readonly #maySend = allowances(TRACKER_LIMITS.messagesPerMinute)
  readonly #turns = new WeakMap<WebSocket, Promise<void>>()

  constructor(state: DurableObjectState, server: Server) {
    this.#state = state
    this.#server = server
  }

  accept(socket: WebSocket, gateway: string, place: Place): void {
    const line = { gateway, socket: crypto.randomUUID() }
    this.#state.acceptWebSocket(socket, [line.socket])
    socket.serializeAttachment({ line, place, joined: [] } satisfies Attachment)
  }

  deliver(id: string, message: string): boolean {
    const [socket] = this.#state.getWebSockets(id)
    return socket !== undefined && send(socket, message)
  }

  receive(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> {
    const { line }: Attachment = socket.deserializeAttachment()
    if (this.#server.settings.RATE_LIMITS && !this.#maySend(line.socket)) {
      send(
        socket,
        JSON.stringify({ "failure reason": `At most ${TRACKER_LIMITS.messagesPerMinute} messages a minute` }),
      )
      return Promise.resolve()
    }
    return this.#inTurn(socket, () => this.#answer(socket, frame))
  }

  /** A closed socket leaves every swarm. */
  drop(socket: WebSocket): Promise<void> {
    return this.#inTurn(socket, async () => {
      const { line, joined }: Attachment = socket.deserializeAttachment()
      for (const entry of joined) {
        const [infohash = "", id = ""] = [hexOfBinary(entry.slice(0, 20)), hexOfBinary(entry.slice(20))]
        await shardOf(this.#server, infohash).leave(infohash, { id, reach: line })
      }
    })
  }

  /** One at a time, so that a `stopped` or a close cannot overtake the announce before it. */
  #inTurn(socket: WebSocket, step: () => Promise<void>): Promise<void> {
    const turn = (this.#turns.get(socket) ?? Promise.resolve()).then(step, step)
    this.#turns.set(socket, turn)
    return turn
  }

  async #answer(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> {
    let subject = {}
    try {
      const message = parseFrame(frame)
      // A client shows a failure only when it names one of its torrents.
      const action = message.action === "scrape" ? "scrape" : "announce"
      if (hexOfBinary(message.info_hash)) subject = { action, info_hash: message.info_hash }
      const request = readRequest(message)
      if (request.type === "announce") await this.#announce(socket, request)
      else if (request.type === "answer") await this.#passAnswer(socket, request)
      else await this.#scrape(socket, request)
    } catch (error) {
      if (!(error instanceof Refusal)) logFailure("tracker-failed", error)
      const reason = error instanceof Refusal ? error.message : "The tracker hit an unexpected error"
      send(socket, JSON.stringify({ ...subject, "failure reason": reason }))
    }
  }

  async #announce(socket: WebSocket, { infohash, peerId, event, seed, offers }: Request<"announce">): Promise<void> {
    const { line, place, joined }: Attachment = socket.deserializeAttachment()
    const [info_hash, peer_id] = [binaryOfHex(infohash), binaryOfHex(peerId)]
    const others = joined.filter((entry) => entry !== info_hash + peer_id)
    if (event !== "stopped" && others.length >= TRACKER_LIMITS.torrentsPerSocket) {
      throw new Refusal("too-large", `One socket carries at most ${TRACKER_LIMITS.torrentsPerSocket} torrents`)
    }
    const peer = { id: peerId, reach: line, place, seed }
    const { complete, incomplete, peers } = await announce(this.#server, { infohash, peer, event, want: offers.length })
    socket.serializeAttachment({ line, place, joined: event === "stopped" ? others : [...others, info_hash + peer_id] })
    const interval = TRACKER_LIMITS.interval.webrtc
    send(socket, JSON.stringify({ action: "announce", info_hash, interval, complete, incomplete }))
    await Promise.all(
      peers.map(({ id, reach }, index) => this.#pass(infohash, id, reach as Line, { peer_id, ...offers[index] })),
    )
  }

  async #passAnswer(socket: WebSocket, { infohash, peerId, to, offer_id, answer }: Request<"answer">): Promise<void> {
    const { joined }: Attachment = socket.deserializeAttachment()
    if (!joined.includes(binaryOfHex(infohash + peerId))) throw new Refusal("forbidden", "Announce before you answer")
    const line = await shardOf(this.#server, infohash).locate(infohash, to)
    if (line) await this.#pass(infohash, to, line, { peer_id: binaryOfHex(peerId), offer_id, answer })
  }

  /** A deploy ends sockets with no event, so a peer that cannot be reached is taken out here. */
  async #pass(infohash: string, id: string, line: Line, fields: object): Promise<void> {
    const message = JSON.stringify({ action: "announce", info_hash: binaryOfHex(infohash), ...fields })
    if (this.deliver(line.socket, message)) return
    if (await trackerNamed(this.#server, line.gateway).deliver(line.socket, message)) return
    await shardOf(this.#server, infohash).leave(infohash, { id, reach: line })
  }

  async #scrape(socket: WebSocket, { hashes }: Request<"scrape">): Promise<void> {
    const found = Object.entries(await scrape(this.#server, hashes))
    const files = Object.fromEntries(found.map(([infohash, counts]) => [binaryOfHex(infohash), counts]))
    send(socket, JSON.stringify({ action: "scrape", files }))
  }
}

/** False for a socket that has closed. One that does not read gets no more, as an offer is soon stale anyway. */
function send(socket: WebSocket & { bufferedAmount?: number }, message: string): boolean {
  if (socket.readyState !== WebSocket.OPEN) return false
  if ((socket.bufferedAmount ?? 0) < TRACKER_LIMITS.messageSize) socket.send(message)
  return true
}
