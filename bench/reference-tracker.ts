// The `bittorrent-tracker` server, in a process of its own. It sends its port to its parent, and ends with it.
import type { AddressInfo } from "node:net"
import Tracker from "bittorrent-tracker/server"

const tracker = new Tracker({ udp: false, ws: false, stats: false })
tracker.listen(0, "127.0.0.1", () => process.send?.((tracker.http.address() as AddressInfo).port))
process.on("disconnect", () => process.exit())
