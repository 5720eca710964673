import { isIP, isIPv6 } from "node:net"
import { Command, InvalidArgumentError, Option } from "commander"
import { DAY, MINUTE, MiB, parseDuration, parseSize } from "../../protocol/quantities.ts"
import { parsePort, type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { print } from "../output.ts"
import { runSeeder, type SeederEvent, type SeederOptions } from "../seeder/seeder.ts"
import { untilToldToStop } from "../signals.ts"

function parseHost(text: string): string {
  const address = text.replace(/^\[(.*)\]$/, "$1")
  if (!isIP(address)) throw new InvalidArgumentError("Expected an IP address, such as 0.0.0.0 or ::1.")
  return address
}

function parseCache(text: string): number {
  const size = parseSize(text) ?? 0
  if (size < 16 * MiB) throw new InvalidArgumentError("Expected a size of 16MiB or more.")
  return size
}

function parsePeers(text: string): number {
  if (!/^[1-9]\d{0,3}$/.test(text)) throw new InvalidArgumentError("Expected a number from 1 to 9999.")
  return Number(text)
}

function parsePoll(text: string): number {
  const seconds = parseDuration(text) ?? 0
  if (seconds < 1 || seconds > DAY) throw new InvalidArgumentError("Expected a time from 1s to 1d, such as 30s.")
  return seconds
}

function addNodes(text: string, nodes: string[] = []): string[] {
  const added = text.match(/[^\s,]+/g) ?? []
  const isNode = (node: string): boolean => /^[\w.-]+:[1-9]\d*$/.test(node) && Number(node.split(":")[1]) <= 65_535
  if (added.length === 0 || !added.every(isNode)) {
    throw new InvalidArgumentError("Expected a name or IPv4 address and a port, such as dht.example.com:6881.")
  }
  return [...nodes, ...added]
}

function describe(event: SeederEvent): string {
  if (event.event === "listening") return `Listening for peers on port ${event.port}`
  if (event.event === "torrents") return `Torrents: ${event.torrents} (${event.added} new, ${event.dropped} gone)`
  return `Stopped after sending ${event.uploaded} bytes`
}

async function run(options: ServerOptions & SeederOptions): Promise<void> {
  if (options.dht && options.host && options.host !== "::" && isIPv6(options.host)) {
    throw new Error("The DHT runs on IPv4 only, so an IPv6 --host needs --no-dht")
  }
  const stop = new AbortController()
  void untilToldToStop().then(() => stop.abort())
  const tell = (event: SeederEvent): void => print(options, { data: event, text: describe(event) })
  await runSeeder(signingClientFor(options), options, tell, stop.signal)
}

export const seed = withServer(new Command("seed"))
  .summary("seed a server's torrents, and announce them to the DHT")
  .description(
    "seed all of a server's torrents with no copy on disk; needs an admin's key. " +
      "On the DHT anyone can learn each blob's hash, and so download it",
  )
  .option("--port <number>", "TCP port for peers, and UDP port for the DHT; 0 picks a free one", parsePort, 6881)
  .option("--host <address>", "address to listen on (default: all, IPv4 and IPv6)", parseHost)
  .addOption(new Option("--cache <size>", "memory for pieces").argParser(parseCache).default(256 * MiB, "256MiB"))
  .option("--max-peers <count>", "connections at once", parsePeers, 200)
  .addOption(
    new Option("--poll <time>", "how often to look for new and deleted torrents")
      .argParser(parsePoll)
      .default(MINUTE, "1m"),
  )
  .option("--bootstrap <host:port>", "DHT node to start from; repeatable (default: the public routers)", addNodes)
  .option("--no-dht", "announce only to the server's tracker")
  .action(run)
