import { createSocket } from "node:dgram"
import { once } from "node:events"
import { existsSync, mkdtempSync, readFileSync } from "node:fs"
import { createServer } from "node:http"
import { connect } from "node:net"
import { join } from "node:path"
import { promisify } from "node:util"
import bencode from "bencode"
import Dht from "bittorrent-dht"
import Wire from "bittorrent-protocol"
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest"
import { Announcer } from "../../cli/seeder/announcer.ts"
import { Pieces } from "../../cli/seeder/pieces.ts"
import { Seedhead, secretKeySigner } from "../../client/index.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { aria2, seedhead, seedsOf } from "../support/torrent-clients.ts"

const admin = new User()
const until = (look) => expect.poll(look, { interval: 200 })

let server: LocalServer
let client: Seedhead
beforeAll(async () => {
  server = await LocalServer.start({ settings: { ADMIN_PUBKEYS: admin.pubkey, TRANSCODING: "off" } })
  client = new Seedhead({ server: server.url, signer: secretKeySigner(admin.secretKey) })
})
afterAll(() => server?.dispose())

async function publish(size) {
  const bytes = noise(size, size)
  const blob = await client.upload(bytes)
  await client.torrent(blob.sha256)
  return { ...(await client.info(blob.sha256)), bytes }
}

function launch(args = ["--no-dht"], user = admin) {
  const common = ["seed", "--json", "--host", "127.0.0.1", "--port", "0", "--poll", "1s"]
  const program = seedhead(server.url, user.secretKey, [...common, ...args])
  onTestFinished(() => program.stop())
  return program
}

async function startSeeder(args) {
  const program = launch(args)
  await until(() => program.stdout + program.stderr).toContain('"event":"torrents"')
  const { id, port } = JSON.parse(program.stdout.split("\n")[0])
  const report = async () => (await client.p2pStats()).seeders.find((seeder) => seeder.id === id)
  return { program, port, report }
}

/** `wire` is there if the seeder took the connection. */
async function dial(port, infohash, host = "127.0.0.1") {
  const [socket, wire] = [connect(port, host), new Wire()]
  const closed = new Promise((resolve) => socket.once("close", () => resolve(undefined)))
  // A reset is one of the ways in which the seeder hangs up.
  socket.on("error", () => socket.destroy()).on("data", (data) => wire.write(data))
  wire.on("data", (data) => socket.write(data))
  onTestFinished(() => void socket.destroy())
  wire.handshake(infohash, Buffer.alloc(20, 7))
  const taken = await Promise.race([closed, once(wire, "unchoke").then(() => wire)])
  return { socket, closed, wire: taken, read: promisify(wire.request).bind(wire) }
}

async function expectDownload(blob, args) {
  const folder = mkdtempSync(join(server.folder, "peer-"))
  await using leecher = aria2(folder, args)
  expect(await leecher.ended, leecher.stdout).toBe(0)
  expect(sha256(readFileSync(join(folder, blob.url.split("/").pop())))).toBe(blob.sha256)
}

test("aria2 with only an infohash finds the seeder through a DHT, and completes", async () => {
  const blob = await publish(20_000_001)
  const router = new Dht({ bootstrap: false })
  onTestFinished(() => promisify(router.destroy).call(router))
  await new Promise((listening) => router.listen(0, "127.0.0.1", listening))
  const entry = `127.0.0.1:${router.address().port}`
  const seeder = await startSeeder(["--bootstrap", entry, "--cache", "16MiB"])
  await until(seeder.report).toMatchObject({ torrents: 1, dht: { nodes: 1, announced: 1 } })

  const udp = createSocket("udp4")
  const malformed = bencode.encode({ t: "aa", y: "q", q: "find_node", a: { target: 7 } })
  await promisify(udp.send).call(udp, malformed, seeder.port, "127.0.0.1")
  udp.close()

  await expectDownload(blob, ["--enable-dht", `--dht-entry-point=${entry}`, `magnet:?xt=urn:btih:${blob.infohash}`])
  await until(async () => (await seeder.report()).uploaded).toBeGreaterThanOrEqual(blob.size)
  expect(await seeder.program.stop()).toBe(0)
})

test("a magnet gets its metadata only once the seeder runs, which leaves the tracker as it stops", async () => {
  const blob = await publish(300_002)
  const folder = mkdtempSync(join(server.folder, "peer-"))
  await aria2(folder, ["--bt-stop-timeout=1", blob.magnet]).ended
  expect(existsSync(join(folder, blob.url.split("/").pop()))).toBe(false)

  // aria2 announces a magnet as if it were a seed, and does not say goodbye when it times out.
  const stale = await seedsOf(server.url, blob.infohash)
  const seeder = await startSeeder()
  await until(() => seedsOf(server.url, blob.infohash)).toBe(stale + 1)
  await expectDownload(blob, [blob.magnet])
  const before = await seedsOf(server.url, blob.infohash)
  expect(await seeder.program.stop()).toBe(0)
  expect(await seedsOf(server.url, blob.infohash)).toBe(before - 1)
  expect(seeder.program.stderr).toBe("")
})

test("it outlasts the server, picks up a new torrent, and drops a deleted one with its peers", async () => {
  const old = await publish(40_003)
  const seeder = await startSeeder()
  await server.stop()
  const waiting = dial(seeder.port, old.infohash)
  await until(() => seeder.program.stderr).toContain("Could not reach")
  await server.restart()
  const peer = await waiting
  expect(new Uint8Array(await peer.read(2, 5, 100))).toEqual(old.bytes.slice(32_773, 32_873))

  const added = await publish(40_004)
  await until(() => seedsOf(server.url, added.infohash)).toBe(1)
  await client.delete(old.sha256)
  await peer.closed
  expect((await dial(seeder.port, old.infohash)).wire).toBeUndefined()
})

test("a peer that sends nonsense or comes past the limit is dropped, and the others are served", async () => {
  const blob = await publish(40_005)
  const { port, report } = await startSeeder(["--no-dht", "--max-peers", "2"])
  const honest = await dial(port, blob.infohash)
  const faults = [
    ({ wire }) => wire.request(3, 0, 1),
    ({ wire }) => wire.request(2, 0, 16_384),
    ({ wire }) => wire.request(0, -1, 1),
    ({ wire }) => wire.extended(0, { m: { a: { toString: 1 } } }),
    ({ socket }) => socket.write(Buffer.alloc(100_000, 0x7f)),
    ({ wire }) => {
      for (let offset = 0; offset < 10_000; offset++) wire.request(offset % 2, offset, 6000)
    },
  ]
  for (const fault of faults) {
    const peer = await dial(port, blob.infohash)
    fault(peer)
    await peer.closed
  }
  expect((await dial(port, blob.infohash)).wire).toBeDefined()
  expect((await dial(port, blob.infohash)).wire).toBeUndefined()
  await until(report).toMatchObject({ peers: 2 })
  expect(new Uint8Array(await honest.read(0, 0, 16_384))).toEqual(blob.bytes.slice(0, 16_384))
})

test("it refuses a key that is not an admin's, and bad flags", async () => {
  const refusals = [
    [launch(["--no-dht"], new User()), /admin/i],
    [launch(["--no-dht", "--cache", "1MB"]), /16MiB/],
    [launch(["--no-dht", "--poll", "5"]), /30s/],
  ]
  for (const [program, reason] of refusals) {
    expect(await program.ended).toBe(1)
    expect(program.stderr).toMatch(reason)
  }
})

test("a piece that does not match its hash is not handed out", async () => {
  const liar = createServer((_request, response) => response.writeHead(206).end("wrong"))
  onTestFinished(() => void liar.close())
  await once(liar.listen(0, "127.0.0.1"), "listening")
  const { connection } = new Seedhead({ server: `127.0.0.1:${liar.address().port}` })
  const torrent = { infohash: "a", sha256: "b", size: 5, pieceLength: 16_384, hashes: noise(20, 1) }
  const pieces = new Pieces(connection, 100, new AbortController().signal)
  await expect(pieces.get(torrent, 0)).rejects.toThrow("does not match its hash")
})

test("thousands of torrents are announced at half the tracker's limit, each once a round", async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const announce = vi.fn(async () => {})
  const announcer = new Announcer({ interval: 900_000, retry: 1000, announce, onFailure: expect.unreachable })
  announcer.follow(Array.from({ length: 2000 }, (_, index) => `torrent ${index}`))
  await vi.advanceTimersByTimeAsync(60_000)
  expect(announce).toHaveBeenCalledTimes(600)
  await vi.advanceTimersByTimeAsync(840_000)
  expect([announce.mock.calls.length, announcer.announced.size]).toEqual([2000, 2000])
  await vi.advanceTimersByTimeAsync(210_000)
  expect(announce).toHaveBeenCalledTimes(4000)
  await announcer.stop()
})
