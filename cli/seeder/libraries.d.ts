// The parts that the seeder and the benchmark use, of libraries that come with no types.

declare module "bittorrent-protocol" {
  import { Duplex } from "node:stream"

  export default class Wire extends Duplex {
    peerRequests: unknown[]
    extendedHandshake: Record<string, unknown>
    /** Bytes held of a message that is not yet whole. */
    _bufferSize: number
    use(extension: unknown): void
    handshake(infohash: string, peerId: Uint8Array): void
    bitfield(bits: Uint8Array): void
    unchoke(): void
    piece(index: number, offset: number, block: Uint8Array): void
  }
}

declare module "ut_metadata" {
  export default function extension(info: Uint8Array): unknown
}

declare module "bittorrent-dht" {
  import type { Socket } from "node:dgram"
  import { EventEmitter } from "node:events"

  export default class Dht extends EventEmitter {
    constructor(options: { socket: Socket; bootstrap?: string[]; concurrency: number; maxAge: number })
    nodes: { count(): number }
    lookup(infohash: string, done: (error: Error | null) => void): void
    announce(infohash: string, port: number, done: (error: Error | null) => void): void
    destroy(done: () => void): void
  }
}

declare module "bittorrent-tracker/server" {
  import type { Server } from "node:http"

  export default class Tracker {
    constructor(options: { udp: boolean; ws: boolean; stats: boolean })
    http: Server
    listen(port: number, host: string, done: () => void): void
  }
}
