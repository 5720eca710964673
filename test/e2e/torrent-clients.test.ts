import { once } from "node:events"
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { promisify } from "node:util"
import bencode from "bencode"
import TrackerClient from "bittorrent-tracker/client"
import { afterAll, beforeAll, test } from "vitest"
import WebTorrent from "webtorrent"
import { Seedhead, secretKeySigner } from "../../client/index.ts"
import { inParallel } from "../../client/parallel.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { User } from "../support/node-user.ts"
import { aria2, seedhead, seedsOf } from "../support/torrent-clients.ts"

const user = new User()
/** No STUN server, and no address but loopback. */
const rtcConfig = { iceServers: [], bindAddress: "127.0.0.1" }

let server: LocalServer
let client: Seedhead
beforeAll(async () => {
  server = await LocalServer.start({ settings: { RATE_LIMITS: "on", TRANSCODING: "off" } })
  client = new Seedhead({ server: server.url, signer: secretKeySigner(user.secretKey) })
})
afterAll(() => server?.dispose())

const newFolder = () => mkdtempSync(join(server.folder, "peer-"))

async function publish(size) {
  const bytes = noise(size, size)
  const blob = await client.upload(bytes)
  const file = await client.torrent(blob.sha256)
  const { infohash } = await client.info(blob.sha256)
  const fields = bencode.decode(Buffer.from(file))
  return { ...blob, bytes, file, infohash, fields, name: Buffer.from(fields.info.name).toString() }
}

function saved(content, name = "blob.torrent", folder = newFolder()) {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

/**
 * Has a WebRTC connection ignore the addresses in an offer. Otherwise it dials before its answer has arrived, and Node's
 * WebRTC library at the other end may fail a handshake that comes so early.
 */
function waitToBeDialled(connection) {
  const signal = connection.signal.bind(connection)
  connection.signal = (offer) => signal({ ...offer, sdp: offer.sdp.replace(/^a=(end-of-)?candidate.*\r\n/gm, "") })
}

test.concurrent("aria2 downloads a blob from its .torrent with no other peer", async ({ expect }) => {
  const blob = await publish(5_000_001)
  const folder = newFolder()
  await using leecher = aria2(folder, [saved(blob.file)])
  expect(await leecher.ended, leecher.stdout).toBe(0)
  expect(sha256(readFileSync(join(folder, blob.name)))).toBe(blob.sha256)
})

test.concurrent("two aria2 clients meet through the HTTP tracker, with the web seed removed", async ({ expect }) => {
  const blob = await publish(1_000_002)
  const torrent = saved(bencode.encode({ announce: blob.fields.announce, info: blob.fields.info }))
  const [full, empty] = [newFolder(), newFolder()]
  saved(blob.bytes, blob.name, full)
  await using _seed = aria2(full, ["--check-integrity", "--seed-time=1", "--seed-ratio=0", torrent])
  await expect.poll(() => seedsOf(server.url, blob.infohash), { interval: 200 }).toBe(1)
  await using leecher = aria2(empty, [torrent])
  expect(await leecher.ended, leecher.stdout).toBe(0)
  expect(sha256(readFileSync(join(empty, blob.name)))).toBe(blob.sha256)
})

test.concurrent.for([
  ["http", 1003],
  ["ws", 1004],
])(
  "bittorrent-tracker's client announces, finds a peer and scrapes over %s",
  async ([scheme, size], { expect, onTestFinished }) => {
    const { infohash } = await publish(size)
    const announce = [`${server.url.replace("http", scheme)}/announce`]
    const [seed, leecher] = [1, 2].map((n) => {
      const peerId = String(n).repeat(40)
      const tracker = new TrackerClient({ infoHash: infohash, peerId, port: 6880 + n, announce, rtcConfig })
      const connections = []
      // Over ws a peer is a WebRTC connection, which is ours to close, and reports the other side's hang-up as an error.
      if (scheme === "ws") tracker.on("peer", (peer) => connections.push(peer.on("error", () => {})))
      onTestFinished(() => {
        for (const connection of connections) connection.destroy()
        return promisify(tracker.destroy).call(tracker)
      })
      return tracker
    })
    seed.start({ left: 0, numwant: 0 })
    expect(await once(seed, "update")).toMatchObject([{ complete: 1, incomplete: 0 }])
    const [updated, found] = [once(leecher, "update"), once(leecher, "peer")]
    leecher.start({ left: size, numwant: 1 })
    expect(await updated).toMatchObject([{ complete: 1, incomplete: 1 }])
    const [peer] = await found
    expect(scheme === "ws" ? peer.id : peer).toBe(scheme === "ws" ? "1".repeat(40) : "127.0.0.1:6881")
    leecher.scrape()
    expect(await once(leecher, "scrape")).toMatchObject([{ complete: 1, incomplete: 1 }])
  },
)

test.concurrent("two WebTorrent peers exchange metadata and data through the WebSocket tracker", async ({
  expect,
  onTestFinished,
}) => {
  const blob = await publish(1_000_005)
  const announce = [`${server.url.replace("http", "ws")}/announce`]
  const off = { dht: false, lsd: false, utp: false, utPex: false, natUpnp: false, natPmp: false, webSeeds: false }
  const [seed, leecher] = [1, 2].map(() => {
    const peer = new WebTorrent({ ...off, tracker: { rtcConfig } })
    onTestFinished(() => promisify(peer.destroy).call(peer))
    return peer
  })
  const [full, empty] = [newFolder(), newFolder()]
  saved(blob.bytes, blob.name, full)
  // The seed makes no offers: of two connections that cross, each side may drop a different one.
  const passive = { announce, path: full, getAnnounceOpts: () => ({ numwant: 0 }) }
  const seeding = seed.add(bencode.encode({ info: blob.fields.info }), passive).on("peer", waitToBeDialled)
  await once(seeding, "trackerAnnounce")
  const download = leecher.add(blob.infohash, { announce, path: empty })
  const [[wire]] = await Promise.all([once(download, "wire"), once(download, "done")])
  expect(wire.type).toBe("webrtc")
  expect(sha256(readFileSync(join(empty, blob.name)))).toBe(blob.sha256)
})

test.concurrent("with rate limits on, the web seed answers thousands of ranges from one client and never redirects", async ({
  expect,
}) => {
  const blob = await publish(2500 * 16)
  const url = Buffer.from(blob.fields["url-list"][0]).toString()
  const copy = new Uint8Array(blob.size)
  const starts = Array.from({ length: 2500 }, (_, index) => index * 16)
  await inParallel(starts, { limit: 16 }, async (start) => {
    const response = await fetch(url, { redirect: "manual", headers: { Range: `bytes=${start}-${start + 15}` } })
    expect(response.status).toBe(206)
    copy.set(await response.bytes(), start)
  })
  expect(sha256(copy)).toBe(blob.sha256)
})

test.concurrent("the SDK waits while a torrent is made, and names what has none", async ({ expect }) => {
  const blob = await client.upload(noise(70_000))
  const seen = []
  const file = await client.torrent(blob.sha256, { onProgress: ({ status }) => seen.push(status) })
  expect(seen[0]).toMatch(/queued|processing/)
  expect(bencode.decode(Buffer.from(file)).info.length).toBe(70_000)
  await expect(client.torrent("0".repeat(64))).rejects.toMatchObject({ code: "not-found" })
})

test.concurrent("`seedhead torrent` saves the .torrent, spares another file, and prints the magnet", async ({
  expect,
}) => {
  const blob = await client.upload(noise(80_000))
  const folder = newFolder()
  const run = async (...args) => {
    const program = seedhead(server.url, user.secretKey, ["torrent", blob.url, ...args], folder)
    return { code: await program.ended, stdout: program.stdout.trim(), stderr: program.stderr }
  }
  expect(await run()).toMatchObject({ code: 0, stdout: `${blob.sha256}.torrent` })
  expect(new Uint8Array(readFileSync(join(folder, `${blob.sha256}.torrent`)))).toEqual(
    await client.torrent(blob.sha256),
  )
  const other = saved("precious")
  expect(await run("-o", other)).toMatchObject({ code: 1, stderr: expect.stringContaining("--force") })
  expect(readFileSync(other, "utf8")).toBe("precious")
  expect((await run("--magnet")).stdout).toBe((await client.info(blob.sha256)).magnet)
})
