import type { Socket } from "node:net"
import { setImmediate } from "node:timers/promises"
import type Wire from "bittorrent-protocol"
import { KiB, MiB } from "../../protocol/quantities.ts"
import type { Catalog, Metadata } from "./catalog.ts"
import { type Pieces, sizeOfPiece } from "./pieces.ts"

export interface Stock {
  peerId: Uint8Array
  catalog: Catalog
  pieces: Pieces
  metadataExtension(info: Uint8Array): unknown
  onUpload(infohash: string, bytes: number): void
  /** For the server's failures. A peer's own only end its connection. */
  onFailure(error: unknown): void
}

interface Block {
  index: number
  offset: number
  length: number
}

const PROTOCOL_NAME_LENGTH = "BitTorrent protocol".length
const MAX_BLOCK = 128 * KiB
const MAX_MESSAGE = 64 * KiB
/** Peers are told a quarter of this, since some do not listen. */
const MAX_QUEUED = 2000
const MAX_EXTENDED_HANDSHAKES = 16
const BYTES_PER_TURN = 512 * KiB
const MAX_UNSENT = 2 * MiB
const HANDSHAKE_TIMEOUT = 20_000
const IDLE_TIMEOUT = 180_000

/** One incoming connection (BEP-3, 9, 10). It ends at the first thing that an honest client would not send. */
export class Peer {
  infohash: string | undefined
  readonly #socket: Socket
  readonly #wire: Wire
  readonly #stock: Stock
  readonly #queue = new Map<string, Block>()
  /** Only pieces sent put it off, so keep-alives cannot hold a place. */
  #deadline = setTimeout(() => this.close(), HANDSHAKE_TIMEOUT)
  #isSending = false

  constructor(socket: Socket, wire: Wire, stock: Stock) {
    this.#socket = socket
    this.#wire = wire
    this.#stock = stock
    this.#guardParser()
    // Many clients try an encrypted handshake first, and come back with a plain one once it is refused.
    socket.once("data", (data: Buffer) => data[0] === PROTOCOL_NAME_LENGTH || this.close())
    socket.on("data", (data) => wire.write(data))
    wire.on("data", (data) => (socket.writableLength > MAX_UNSENT ? this.close() : socket.write(data)))
    for (const stream of [socket, wire]) stream.on("error", () => this.close()).on("finish", () => this.close())
    socket.once("close", () => {
      clearTimeout(this.#deadline)
      wire.destroy()
    })
    wire.once("handshake", (infohash: string) => this.#orClose(this.#greet(infohash)))
  }

  close(): void {
    this.#socket.destroy()
  }

  /** The library would buffer a message of any length, and throws outside any handler on some malformed ones. */
  #guardParser(): void {
    const wire = this.#wire
    const parse = wire._write.bind(wire) as unknown as (data: Uint8Array, done: () => void) => void
    const guarded = (data: Uint8Array, done: () => void): void => {
      try {
        parse(data, done)
        if (wire._bufferSize > MAX_MESSAGE) this.close()
      } catch {
        this.close()
      }
    }
    let handshakes = 0
    Object.assign(wire, { _write: guarded }).on("extended", (name) => {
      if (name === "handshake" && ++handshakes > MAX_EXTENDED_HANDSHAKES) this.close()
    })
  }

  #orClose(work: Promise<void>): void {
    work.catch((error) => {
      this.#stock.onFailure(error)
      this.close()
    })
  }

  async #greet(infohash: string): Promise<void> {
    const [wire, stock] = [this.#wire, this.#stock]
    this.infohash = infohash
    const torrent = await stock.catalog.metadata(infohash)
    if (!torrent || this.#socket.destroyed) return this.close()
    clearTimeout(this.#deadline)
    this.#deadline = setTimeout(() => this.close(), IDLE_TIMEOUT)
    wire.use(stock.metadataExtension(torrent.info))
    Object.assign(wire.extendedHandshake, { reqq: MAX_QUEUED / 4, upload_only: 1, v: "Seedhead" })
    wire.handshake(infohash, stock.peerId)
    wire.bitfield(allOf(Math.ceil(torrent.size / torrent.pieceLength)))
    wire.unchoke()
    wire.on("request", (index, offset, length) => this.#take(torrent, { index, offset, length }))
    wire.on("cancel", (index, offset, length) => this.#queue.delete(keyOf({ index, offset, length })))
  }

  #take(torrent: Metadata, block: Block): void {
    // The library's own list does not keep its order.
    this.#wire.peerRequests.length = 0
    const { index, offset, length } = block
    const isValid = offset >= 0 && length > 0 && length <= MAX_BLOCK && offset + length <= sizeOfPiece(torrent, index)
    if (!isValid || this.#queue.size >= MAX_QUEUED) {
      this.close()
      return
    }
    this.#queue.set(keyOf(block), block)
    if (!this.#isSending) this.#orClose(this.#send(torrent))
  }

  async #send(torrent: Metadata): Promise<void> {
    const socket = this.#socket
    this.#isSending = true
    for (let [first] = this.#queue.values(); first && !socket.destroyed; [first] = this.#queue.values()) {
      this.#sendBlocks(torrent, first.index, await this.#stock.pieces.get(torrent, first.index))
      await setImmediate()
      // A socket that closes instead leaves this to be collected with it.
      if (socket.writableNeedDrain) await new Promise((resume) => socket.once("drain", resume))
    }
    this.#isSending = false
  }

  /** Many blocks for each look-up, or a cache that is too small would cost a read of the piece for each. */
  #sendBlocks({ infohash }: Metadata, index: number, piece: Uint8Array): void {
    if (this.#socket.destroyed) return
    let sent = 0
    for (const [key, block] of this.#queue) {
      if (sent >= BYTES_PER_TURN) break
      if (block.index !== index) continue
      this.#queue.delete(key)
      // A copy, so that a slow peer does not keep the whole piece in memory.
      this.#wire.piece(index, block.offset, piece.slice(block.offset, block.offset + block.length))
      sent += block.length
    }
    this.#deadline.refresh()
    this.#stock.onUpload(infohash, sent)
  }
}

function keyOf({ index, offset, length }: Block): string {
  return `${index}/${offset}/${length}`
}

/** BEP-3: the spare bits at the end must be clear. */
function allOf(count: number): Uint8Array {
  return Uint8Array.from({ length: Math.ceil(count / 8) }, (_, byte) => 0xff00 >> Math.min(8, count - byte * 8))
}
