import { evictAllDurableObjects, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test"
import { env } from "cloudflare:workers"
import bencode from "bencode"
import { expect, onTestFinished, test, vi } from "vitest"
import { Gateway } from "../../durable-objects/tracker/gateway.ts"
import { Swarm } from "../../durable-objects/tracker/swarm.ts"
import { binaryOfHex, TRACKER_LIMITS } from "../../protocol/torrent/announce.ts"
import { readAnnounce, readScrape } from "../../protocol/torrent/http-tracker.ts"
import { readRequest } from "../../protocol/torrent/socket-tracker.ts"
import { noise } from "../support/bytes.ts"
import { withJobs } from "../support/jobs.ts"
import { isolate, now, rows } from "../support/worker.ts"

const text = (bytes) => new TextDecoder().decode(bytes)
const escaped = (hex) => hex.replace(/../g, "%$&")
const idOf = (n) => n.toString(16).padStart(40, "0")

async function tracked(overrides = {}) {
  const { server, run } = withJobs({ TORRENT_MIN_SIZE: "1", ...overrides })
  const user = server.user()
  const add = async () => {
    const { sha256 } = await user.upload(noise(100))
    await run()
    return server.json(`/api/info/${sha256}`)
  }
  const { sha256, infohash } = await add()
  const get = async (path, ip = "192.0.2.1") => {
    const response = await server.fetch(path, { headers: { "CF-Connecting-IP": ip } })
    expect(response.status).toBe(200)
    return response.bytes()
  }
  const announce = async (n, { ip = `192.0.2.${n}`, hash = infohash, ...rest } = {}) => {
    const query = new URLSearchParams({ port: 6881, left: 1, ...rest })
    return bencode.decode(await get(`/announce?info_hash=${escaped(hash)}&peer_id=${escaped(idOf(n))}&${query}`, ip))
  }
  return { server, user, sha256, infohash, add, get, announce, shard: env.TRACKERS.getByName(`swarms:${infohash[0]}`) }
}

async function socketTo(server, n) {
  const { webSocket } = await server.fetch("/announce", { headers: { Upgrade: "websocket" } })
  const inbox = []
  webSocket.addEventListener("message", ({ data }) => void inbox.push(JSON.parse(data)))
  webSocket.accept()
  onTestFinished(() => webSocket.close())
  const next = async () => {
    await expect.poll(() => inbox.length, { interval: 5 }).toBeGreaterThan(0)
    return inbox.shift()
  }
  const id = binaryOfHex(idOf(n))
  const send = (hash, fields) =>
    webSocket.send(JSON.stringify({ action: "announce", info_hash: binaryOfHex(hash), peer_id: id, ...fields }))
  return { webSocket, id, inbox, next, send }
}

test("peers come six bytes each, IPv6 under peers6, and as dictionaries on request", async () => {
  const { announce } = await tracked()
  await announce(1, { port: 258, left: 0 })
  await announce(2, { ip: "2001:db8::2", port: 80 })
  const compact = await announce(3, { compact: 1 })
  expect(compact).toMatchObject({ complete: 1, incomplete: 2, interval: 900 })
  expect([...compact.peers]).toEqual([192, 0, 2, 1, 1, 2])
  expect([...compact.peers6]).toEqual([0x20, 1, 0x0d, 0xb8, ...Array(11).fill(0), 2, 0, 80])
  const listed = (await announce(3, { compact: 0 })).peers
  expect(listed.map((peer) => [text(peer.ip), peer.port, Buffer.from(peer["peer id"]).toString("hex")]).sort()).toEqual(
    [
      ["192.0.2.1", 258, idOf(1)],
      ["2001:db8::2", 80, idOf(2)],
    ],
  )
  expect(Object.keys((await announce(3, { compact: 0, no_peer_id: 1, numwant: 1 })).peers[0])).toEqual(["ip", "port"])
})

test("ids with zero, high and unescaped bytes are read as bytes, and a scrape is sorted by them", async () => {
  const { get } = await tracked()
  const server = isolate({ OPEN_TRACKER: "on" })
  const raw = "%00%ff%80+~a%2B%25%26%3d%C3%a9%00%00%00%00%00%00%00%01"
  const hex = "00ff802b7e612b25263dc3a90000000000000001"
  const headers = { "CF-Connecting-IP": "192.0.2.1" }
  const path = `/announce?info_hash=${raw}&peer_id=${raw}&port=1&left=0`
  expect(text(await get(path))).toMatch(/failure reason.*its own server/)
  await server.status(path, { headers })
  const [ten, nine] = ["0a".repeat(20), "09".repeat(20)]
  const scraped = await server.fetch(
    `/scrape?${[ten, hex, nine].map((hash) => `info_hash=${escaped(hash)}`).join("&")}`,
  )
  const entry = (hash, seeds) => `20:${binaryOfHex(hash)}d8:completei${seeds}e10:downloadedi0e10:incompletei0ee`
  expect(Buffer.from(await scraped.bytes()).toString("latin1")).toBe(
    `d5:filesd${entry(hex, 1)}${entry(nine, 0)}${entry(ten, 0)}ee`,
  )
})

test("the address is the connection's, and nobody can stop another peer", async () => {
  const { announce, get, infohash } = await tracked()
  await get(`/announce?info_hash=${escaped(infohash)}&peer_id=${escaped(idOf(1))}&port=1&ip=203.0.113.9`)
  await announce(1, { ip: "192.0.2.66", port: 1, event: "stopped" })
  expect([...(await announce(2, { port: 0 })).peers]).toEqual([192, 0, 2, 1, 0, 1])
  expect(await announce(1, { port: 1, event: "stopped" })).toMatchObject({ complete: 0, incomplete: 0 })
})

test.for([
  ["/announce", /info_hash must be 20/],
  ["/announce?info_hash=%zz&peer_id=x", /info_hash must be 20/],
  [`/announce?info_hash=${"a".repeat(20)}&peer_id=short`, /peer_id must be 20/],
  [`/announce?info_hash=${"a".repeat(20)}&peer_id=${"b".repeat(20)}`, /port must be/],
  [`/announce?info_hash=${"a".repeat(20)}&peer_id=${"b".repeat(20)}&port=65536`, /port must be/],
  [`/announce?info_hash=${"a".repeat(20)}&peer_id=${"b".repeat(20)}&port=1&left=lots`, /left must be/],
  ["/scrape", /from 1 to 100/],
])("%s gets a bencoded failure", async ([path, reason]) => {
  const { get } = await tracked()
  expect(text(bencode.decode(await get(path))["failure reason"])).toMatch(reason)
})

test("a swarm and its count of downloads survive eviction, and its peers expire", async () => {
  const { announce, get, infohash, shard, server } = await tracked()
  await announce(1)
  await announce(1, { event: "completed", left: 0 })
  await announce(1, { event: "completed", left: 0 })
  await announce(2)
  await evictAllDurableObjects()
  expect(text(await get(`/scrape?info_hash=${escaped(infohash)}`))).toContain(
    "completei1e10:downloadedi1e10:incompletei1e",
  )
  expect((await announce(3)).peers).toHaveLength(12)
  const stats = { torrents: 1, tracker: { swarms: 1, seeders: 1, leechers: 2, sockets: 0 }, seeders: [] }
  expect(await server.json("/api/p2p/stats")).toEqual(stats)

  const age = `UPDATE peers SET seen = seen - ${TRACKER_LIMITS.peerLifetime} WHERE seed`
  await runInDurableObject(shard, (_, state) => void state.storage.sql.exec(age))
  await evictAllDurableObjects()
  expect([...(await announce(3)).peers]).toEqual([192, 0, 2, 2, 26, 225])
})

test("a deleted blob's swarm is refused at once, and erased by the next alarm", async () => {
  const { announce, user, sha256, shard } = await tracked()
  await announce(1)
  await user.delete(sha256)
  expect(text((await announce(2))["failure reason"])).toMatch(/its own server/)
  expect(await runDurableObjectAlarm(shard)).toBe(true)
  expect(
    await runInDurableObject(shard, (_, { storage }) => storage.sql.exec("SELECT * FROM peers").toArray()),
  ).toEqual([])
})

const member = (n, rest = {}) => ({
  id: idOf(n),
  reach: { ip: "192.0.2.1", port: n },
  place: {},
  seed: false,
  seen: now(),
  ...rest,
})

test("one who claims to have it all, as aria2 does with a magnet, gets leechers first and then seeds", () => {
  const swarm = new Swarm()
  for (const peer of [member(1, { seed: true }), member(2), member(3, { seed: true })]) swarm.add(peer)
  const portsFor = (want) => swarm.peersFor(member(3, { seed: true }), want, now()).map(({ reach }) => reach.port)
  expect([portsFor(1), portsFor(50)]).toEqual([[2], [2, 1]])
})

test("a full swarm drops the longest unheard", () => {
  const swarm = new Swarm()
  for (let n = 0; n < TRACKER_LIMITS.peersPerSwarm + 2; n++) swarm.add(member(n))
  swarm.add(member(0))
  expect(swarm.trim(now())).toEqual(["192.0.2.1/1", "192.0.2.1/2"])
  expect(swarm.size).toBe(TRACKER_LIMITS.peersPerSwarm)
})

test.for([
  ["near", { place: { continent: "EU", country: "PT", asn: 1 } }],
  ["seeding", { seed: true }],
  ["fresh", { seen: now() + 1800 }],
])("%s peers are favoured, and the others still get a share", ([, advantage]) => {
  const swarm = new Swarm()
  for (let n = 1; n <= 1000; n++) swarm.add(member(n, n % 2 ? advantage : {}))
  const asker = member(0, { place: { continent: "EU", country: "PT", asn: 2 } })
  const replies = Array.from({ length: 200 }, () => swarm.peersFor(asker, 50, now() + 1800))
  expect(replies.map((peers) => new Set(peers).size)).toEqual(Array(200).fill(50))
  const favoured = replies.flat().filter(({ reach }) => reach.port % 2).length / 10_000
  expect(favoured).toBeGreaterThan(0.6)
  expect(new Set(replies.flat()).size).toBeGreaterThan(600)
})

test("offers and answers pass between sockets, on several torrents, across eviction", async () => {
  const { server, infohash, add, announce } = await tracked()
  const hashes = [infohash, (await add()).infohash]
  const seeds = await Promise.all([1, 2, 3, 4, 5].map((n) => socketTo(server, n)))
  for (const hash of hashes) {
    for (const seed of seeds) {
      seed.send(hash, { left: 0 })
      expect(await seed.next()).toMatchObject({ info_hash: binaryOfHex(hash), interval: 120, incomplete: 0 })
    }
  }
  expect((await announce(200, { port: 0 })).peers).toHaveLength(0)
  await evictAllDurableObjects()
  const leech = await socketTo(server, 9)
  for (const hash of hashes) {
    leech.send(hash, { left: null, offers: seeds.map((_, n) => ({ offer_id: `o${n}`, offer: { sdp: `o${n}` } })) })
    expect(await leech.next()).toMatchObject({ complete: 5, incomplete: 1 })
    const about = { action: "announce", info_hash: binaryOfHex(hash) }
    const offered = new Set()
    for (const seed of seeds) {
      const { offer_id, ...offer } = await seed.next()
      offered.add(offer_id)
      expect(offer).toEqual({ ...about, peer_id: leech.id, offer: { sdp: offer_id } })
      seed.send(hash, { to_peer_id: leech.id, offer_id, answer: { sdp: "yes" } })
      expect(await leech.next()).toEqual({ ...about, peer_id: seed.id, offer_id, answer: { sdp: "yes" } })
    }
    expect(offered.size).toBe(5)
  }

  for (const seed of seeds) seed.webSocket.close()
  const counts = { complete: 0, incomplete: 1, downloaded: 0 }
  const scrape = () => {
    leech.webSocket.send(JSON.stringify({ action: "scrape", info_hash: hashes.map(binaryOfHex) }))
    return leech.next()
  }
  const files = Object.fromEntries(hashes.map((hash) => [binaryOfHex(hash), counts]))
  await expect.poll(scrape).toEqual({ action: "scrape", files })
})

test("a bad frame gets a failure reason, and the socket goes on", async () => {
  const { server, infohash } = await tracked()
  const peer = await socketTo(server, 1)
  for (const frame of ["", "null", "[]", "{}", new Uint8Array([255]), "x".repeat(128_001), '{"action":"scrape"}']) {
    peer.webSocket.send(frame)
    expect(await peer.next()).toEqual({ "failure reason": expect.not.stringMatching(/unexpected/) })
  }
  for (const [hash, fields, reason] of [
    [infohash, { offers: [null] }, /offers must be/],
    [infohash, { answer: {}, offer_id: "x", to_peer_id: peer.id }, /Announce before/],
    ["ab".repeat(20), {}, /its own server/],
  ]) {
    peer.send(hash, fields)
    expect(await peer.next()).toMatchObject({
      info_hash: binaryOfHex(hash),
      "failure reason": expect.stringMatching(reason),
    })
  }
  peer.send(infohash, {})
  expect(await peer.next()).toMatchObject({ incomplete: 1 })
})

test("a socket carries as many torrents as its limit says", async () => {
  const { server, infohash } = await tracked()
  const peer = await socketTo(server, 0)
  for (let n = 0; n <= TRACKER_LIMITS.torrentsPerSocket; n++)
    peer.send(infohash, { peer_id: binaryOfHex(`ff${idOf(n).slice(2)}`) })
  await expect.poll(() => peer.inbox.length).toBe(257)
  expect(peer.inbox.slice(-2)).toMatchObject([
    { incomplete: 256 },
    { "failure reason": expect.stringMatching(/at most 256/) },
  ])
})

test("a socket that floods is told its rate, and another is not", async () => {
  // The objects of this suite have their limits off, so the gateway is the test's own.
  const { server } = isolate({ RATE_LIMITS: "on" })
  vi.setSystemTime(Date.now())
  onTestFinished(() => void vi.useRealTimers())
  await runInDurableObject(env.TRACKERS.getByName("flooded"), async (_, state) => {
    const gateway = new Gateway(state, server)
    const refusalsAfter = async (count) => {
      const [{ 0: theirs, 1: ours }, inbox] = [new WebSocketPair(), []]
      gateway.accept(ours, "flooded", {})
      theirs.addEventListener("message", ({ data }) => void inbox.push(data))
      theirs.accept()
      for (let n = 0; n < count; n++) await gateway.receive(ours, "{}")
      await expect.poll(() => inbox.length).toBe(count)
      theirs.close()
      return inbox.filter((reply) => reply.includes("At most 1200 messages a minute")).length
    }
    expect([await refusalsAfter(1201), await refusalsAfter(1)]).toEqual([1, 0])
  })
})

test("only an admin lists the torrents or reports as a seeder", async () => {
  const admin = isolate().user()
  const { server, user, infohash, sha256 } = await tracked({ ADMIN_PUBKEYS: admin.pubkey })
  const report = { id: "a", torrents: 1, peers: 2, uploaded: 3, dht: { nodes: 4, announced: 1 } }
  expect((await user.api("GET", "/api/p2p/torrents")).status).toBe(403)
  expect((await user.api("POST", "/api/p2p/seeders", report)).status).toBe(403)
  const signed = server.user(admin.secret)
  expect(await signed.json("GET", "/api/p2p/torrents")).toMatchObject({ torrents: [{ infohash, sha256 }], next: null })
  await signed.api("POST", "/api/p2p/seeders", report)
  expect((await server.json("/api/p2p/stats")).seeders).toEqual([{ ...report, reported: expect.any(Number) }])
  await rows("UPDATE seeders SET reported_at = reported_at - 301")
  expect((await server.json("/api/p2p/stats")).seeders).toEqual([])
})

test("an announce gets 50 peers unless it asks, at most 100, and passes on 20 offers; a scrape names at most 100", () => {
  const id = "a".repeat(20)
  const wanted = (query) => readAnnounce(`?info_hash=${id}&peer_id=${id}&port=1${query}`, "192.0.2.1", {}).want
  expect(["", "&numwant=7", "&numwant=101"].map(wanted)).toEqual([50, 7, 100])
  const offers = Array(21).fill({ offer_id: "o", offer: {} })
  expect(readRequest({ action: "announce", info_hash: id, peer_id: id, offers }).offers).toHaveLength(20)
  expect(readScrape(`&info_hash=${id}`.repeat(100))).toHaveLength(1)
  expect(() => readScrape(`&info_hash=${id}`.repeat(101))).toThrow(/from 1 to 100/)
})

test("an address that is past its limit is refused the tracker, its counts and new torrents, but not a blob", async () => {
  const ADDRESS_LIMITER = { limit: async () => ({ success: false }) }
  const { server, user, sha256, announce } = await tracked({ RATE_LIMITS: "on", ADDRESS_LIMITER })
  expect(text((await announce(1))["failure reason"])).toMatch(/Too many requests/)
  const { sha256: unmade } = await user.upload(noise(100), { "X-Visibility": "private" })
  await rows("UPDATE holdings SET private = 0")
  const paths = ["/api/p2p/stats", `/api/torrent/${unmade}`, `/api/torrent/${sha256}`, `/${sha256}`]
  const statuses = paths.map((path) => server.status(path, { headers: { "CF-Connecting-IP": "192.0.2.1" } }))
  expect(await Promise.all(statuses)).toEqual([429, 429, 200, 200])
})
