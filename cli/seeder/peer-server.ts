import { once } from "node:events"
import { type AddressInfo, createServer } from "node:net"
import { Peer, type Stock } from "./peer.ts"

interface PeerServer {
  port: number
  peers: Set<Peer>
  close(): void
}

export async function listenForPeers(
  { host, port, maxPeers }: { host?: string; port: number; maxPeers: number },
  stock: Omit<Stock, "metadataExtension">,
): Promise<PeerServer> {
  // Loaded here, so that no other command waits for them.
  const { default: Wire } = await import("bittorrent-protocol")
  const { default: metadataExtension } = await import("ut_metadata")
  const peers = new Set<Peer>()
  const server = createServer({ noDelay: true }, (socket) => {
    const peer = new Peer(socket, new Wire(), { ...stock, metadataExtension })
    peers.add(peer)
    socket.once("close", () => peers.delete(peer))
  })
  server.maxConnections = maxPeers
  await once(server.listen({ host, port }), "listening")
  server.on("error", stock.onFailure)
  const close = (): void => {
    server.close()
    for (const peer of peers) peer.close()
  }
  return { port: (server.address() as AddressInfo).port, peers, close }
}
