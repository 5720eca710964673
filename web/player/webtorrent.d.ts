// The parts that the player uses, of a library that comes with no types.

declare module "webtorrent/dist/webtorrent.min.js" {
  interface Wire {
    type: string
    peerId: string
    on(event: "download" | "upload", listener: (bytes: number) => void): void
  }

  export interface Torrent {
    wires: Wire[]
    /** `end` is the last byte. */
    files: { stream(range: { start: number; end: number }): ReadableStream<Uint8Array> }[]
    on(event: "wire", listener: (wire: Wire) => void): Torrent
    on(event: "ready" | "error", listener: (error?: Error) => void): Torrent
  }

  export default class WebTorrent {
    constructor(options: { tracker: { rtcConfig: RTCConfiguration } })
    torrents: Torrent[]
    add(metainfo: Uint8Array, options: { deselect: boolean; store: unknown; storeCacheSlots: number }): Torrent
    destroy(): void
  }
}
