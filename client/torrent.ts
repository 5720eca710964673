import { concat } from "../protocol/byte-reader.ts"
import { MiB } from "../protocol/quantities.ts"
import type { TorrentPending } from "../protocol/torrent/api.ts"
import type { Connection, RequestOptions } from "./connection.ts"
import { parseJson, SeedheadError } from "./errors.ts"
import { sleep } from "./retry.ts"
import { type Receiver, textOf } from "./transport.ts"

export interface TorrentOptions extends RequestOptions {
  /** Called after each look at a torrent that is still being made. */
  onProgress?(pending: TorrentPending): void
}

/** The largest that a server makes is a third of this. */
const MAX_TORRENT_SIZE = MiB
const LONGEST_POLL_DELAY = 1000

export async function torrent(
  connection: Connection,
  sha256: string,
  { signal, onProgress }: TorrentOptions,
): Promise<Uint8Array> {
  const url = `${connection.server}/api/torrent/${sha256}`
  const receive: Receiver<Uint8Array | TorrentPending> = async ({ status, headers }, body) => {
    const notTorrent = new SeedheadError("bad-reply", `${url} did not answer with a torrent`, { status })
    if (status === 202) {
      const pending = parseJson(await textOf(body, MAX_TORRENT_SIZE)) as TorrentPending | undefined
      if (!pending?.status) throw notTorrent
      return pending
    }
    if (headers.get("Content-Type") !== "application/x-bittorrent") throw notTorrent
    const parts: Uint8Array[] = []
    let size = 0
    for await (const part of body) {
      size += part.length
      if (size > MAX_TORRENT_SIZE) throw notTorrent
      parts.push(part)
    }
    return concat(parts)
  }
  for (let delay = 100; ; delay = Math.min(delay * 1.5, LONGEST_POLL_DELAY)) {
    const reply = await connection.retrying({ signal }, () => connection.transport.stream(url, { signal }, receive))
    if (reply instanceof Uint8Array) return reply
    onProgress?.(reply)
    await sleep(delay, signal)
  }
}
