import { createSocket, type Socket } from "node:dgram"
import { once } from "node:events"
import { promisify } from "node:util"
import { MINUTE } from "../../protocol/quantities.ts"
import type { Listener } from "./tracker.ts"

interface DhtNode {
  nodes(): number
  announce(infohash: string): Promise<void>
  close(): Promise<void>
}

/** The library throws on a query whose fields have the wrong type, and a stranger's packet must not end the process. */
function forgivingSocket(): Socket {
  const socket = createSocket("udp4")
  const emit = socket.emit.bind(socket) as (event: string, ...args: unknown[]) => boolean
  const forgiving = (event: string, ...args: unknown[]): boolean => {
    try {
      return emit(event, ...args)
    } catch (error) {
      if (event === "message") return false
      throw error
    }
  }
  return Object.assign(socket, { emit: forgiving })
}

/** BEP-5, on the UDP port with the number of the peers' TCP port. */
export async function joinDht({ host, port }: Listener, bootstrap: string[] | undefined): Promise<DhtNode> {
  const { default: Dht } = await import("bittorrent-dht")
  const socket = forgivingSocket()
  socket.bind(port, host === "::" ? undefined : host)
  await once(socket, "listening")
  const dht = new Dht({ socket, bootstrap, concurrency: 64, maxAge: 30 * MINUTE * 1000 })
  // The library looks after its routing table from this event on, and the socket was bound before it could hear.
  socket.emit("listening")
  return {
    nodes: () => dht.nodes.count(),
    async announce(infohash) {
      // Without a look-up of its own, a retry would reuse the nodes that the failed attempt found.
      await promisify(dht.lookup).call(dht, infohash)
      await promisify(dht.announce).call(dht, infohash, port)
    },
    close: () => new Promise((closed) => dht.destroy(closed)),
  }
}
