import { hash } from "node:crypto"
import bencode from "bencode"
import { expect, test } from "vitest"
import { GiB, KiB, MiB } from "../../protocol/quantities.ts"
import { pieceLengthOf } from "../../protocol/torrent/metainfo.ts"
import { claim } from "../../services/jobs/lanes.ts"
import { hashPieces } from "../../services/torrents/make.ts"
import { endRun } from "../../storage/leases.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { bucketWith, failing } from "../support/faults.ts"
import { withJobs } from "../support/jobs.ts"
import { expectRefusal, isolate, ORIGIN, rows } from "../support/worker.ts"

const text = (bytes) => new TextDecoder().decode(bytes)
const torrentOf = async (server, blob) => bencode.decode(await (await server.fetch(`/api/torrent/${blob}`)).bytes())

function piecesOf(bytes, length) {
  const count = Math.ceil(bytes.length / length)
  return Array.from({ length: count }, (_, i) => hash("sha1", bytes.subarray(i * length, (i + 1) * length))).join("")
}

test.for([
  [1, 16 * KiB],
  [MiB, 32 * KiB],
  [64 * MiB - 1, MiB],
  [64 * MiB, 2 * MiB],
  [32 * GiB, 2 * MiB],
  [100e9, 8 * MiB],
])("a blob of %d bytes has pieces of %d", ([size, length]) => {
  expect(pieceLengthOf(size)).toBe(length)
})

test("a blob from the threshold up gets a torrent unasked, and its descriptor names it", async () => {
  const { server, run } = withJobs({ TORRENT_MIN_SIZE: "300kB" })
  const [alice, bytes] = [server.user(), noise(300_000)]
  const blob = await alice.upload(bytes, { "Content-Type": "application/zip" })
  const small = await alice.upload(noise(299_999))
  await run()

  const torrent = await torrentOf(server, blob.sha256)
  expect(Object.keys(torrent.info)).toEqual(["length", "name", "piece length", "pieces"])
  expect([torrent.info.length, text(torrent.info.name)]).toEqual([300_000, `${blob.sha256}.zip`])
  expect(Buffer.from(torrent.info.pieces).toString("hex")).toBe(piecesOf(bytes, 16 * KiB))
  expect([text(torrent.announce), torrent["url-list"].map(text)]).toEqual([`${ORIGIN}/announce`, [blob.url]])

  const infohash = hash("sha1", bencode.encode(torrent.info))
  const info = await server.json(`/api/info/${blob.sha256}`)
  expect(info).toMatchObject({ infohash, torrent: `${ORIGIN}/api/torrent/${blob.sha256}` })
  const magnet = new URL(info.magnet).searchParams
  expect(["xt", "ws", "xs"].map((name) => magnet.get(name))).toEqual([`urn:btih:${infohash}`, blob.url, info.torrent])
  expect(magnet.getAll("tr")).toEqual([`${ORIGIN}/announce`, "wss://media.example.com/announce"])
  expect(Object.fromEntries(info.nip94)).toMatchObject({ i: infohash, magnet: info.magnet })
  const listed = Object.fromEntries((await alice.list()).map((entry) => [entry.sha256, entry.infohash]))
  expect(listed).toEqual({ [blob.sha256]: infohash, [small.sha256]: undefined })
})

test("a smaller blob gets one when asked, through the real queue and runner", async () => {
  const server = isolate()
  server.env.QUEUE.send.mockRestore()
  const { sha256 } = await server.user().upload(noise(70_000))
  const first = await server.fetch(`/api/torrent/${sha256}.torrent`)
  expect([first.status, await first.json()]).toEqual([202, { status: "queued", progress: 0 }])
  await expect.poll(() => server.status(`/api/torrent/${sha256}`)).toBe(200)
  await expect.poll(() => rows("SELECT state FROM jobs")).toEqual([{ state: "done" }])
})

test("the infohash owes nothing to the server, the owner or the name", async () => {
  const bytes = noise(50_000)
  const infohashes = []
  for (const name of ["one", "two"]) {
    const { server, run } = withJobs({ TORRENT_MIN_SIZE: "1", PUBLIC_URL: `https://${name}.example.com` })
    const user = server.user()
    await user.upload(bytes, { "Content-Disposition": `attachment; filename=${name}.bin` })
    await run()
    infohashes.push((await user.list())[0].infohash)
    await user.delete(sha256(bytes))
    expect(await rows("SELECT 1 FROM torrents UNION ALL SELECT 1 FROM jobs")).toEqual([])
    await expectRefusal(server.fetch(`/api/torrent/${sha256(bytes)}`), 404, /no blob/)
  }
  expect(infohashes).toEqual([expect.stringMatching(/^[0-9a-f]{40}$/), infohashes[0]])
})

test("hashing in slices, with a slice done twice, gives the same pieces", async () => {
  const { server } = withJobs({ TORRENT_MIN_SIZE: "1" })
  const bytes = noise(200_001)
  await server.user().upload(bytes)
  const shares = []
  for (let job = await claim(server.server, "torrent"); job; job = await claim(server.server, "torrent")) {
    await hashPieces(server.server, { ...job, lease: "given up" }, 60_000)
    shares.push(await hashPieces(server.server, job, 60_000))
    expect(await server.status(`/api/torrent/${sha256(bytes)}`)).toBe(shares.at(-1) < 1 ? 202 : 200)
    await endRun(server.server.store, job.lease, shares.at(-1))
  }
  expect(shares).toHaveLength(4)
  const { info } = await torrentOf(server, sha256(bytes))
  expect(Buffer.from(info.pieces).toString("hex")).toBe(piecesOf(bytes, 16 * KiB))
})

test("a failed read is tried again later", async () => {
  const { server, run } = withJobs({ TORRENT_MIN_SIZE: "1", BUCKET: bucketWith(failing("get", "down", { times: 1 })) })
  const { sha256 } = await server.user().upload(noise(100))
  await run()
  expect(await server.status(`/api/torrent/${sha256}`)).toBe(202)
  await rows("UPDATE jobs SET due_at = 0")
  await run()
  expect(await server.status(`/api/torrent/${sha256}`)).toBe(200)
})

test("an empty blob has no torrent", async () => {
  const { server } = withJobs({ TORRENT_MIN_SIZE: "0" })
  const { sha256 } = await server.user().upload(new Uint8Array(0))
  await expectRefusal(server.fetch(`/api/torrent/${sha256}`), 422, /empty/)
})
