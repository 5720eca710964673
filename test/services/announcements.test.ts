import { verifyEvent } from "nostr-tools/pure"
import { expect, test } from "vitest"
import { cleanUp } from "../../services/retention.ts"
import { runSchedule } from "../../workers/schedule.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { withAdmin } from "../support/family.ts"
import { settle } from "../support/settle.ts"
import { expectRefusal, now, rows } from "../support/worker.ts"

const route = (hash) => `/api/users/me/files/${hash}/announce`
const tag = (event, name) => event.tags.filter(([key]) => key === name).map(([, ...values]) => values)
const fieldsOf = (imeta) => Object.fromEntries(imeta.map((field) => field.split(/ (.*)/s, 2)))

async function published(site, filter = {}) {
  await settle(site)
  return (await (await site.server.relay()).query(filter)).sort((a, b) => a.kind - b.kind)
}

test("a video is announced as a file, a video and a torrent, by the server and with credit to its owner", async () => {
  const site = withAdmin()
  const alice = site.server.user()
  const file = await site.video(alice)
  expect(await published(site)).toEqual([])
  const wording = { title: " Dunes ", description: "At dusk", tags: ["#Sand", ["g", "u4pr"]] }
  for (let asked = 0; asked < 2; asked++)
    expect((await alice.api("POST", route(file.sha256), wording)).status).toBe(202)
  const events = await published(site)
  const { self } = await site.server.json("/", { headers: { Accept: "application/nostr+json" } })
  const info = await site.server.json(`/api/info/${file.sha256}`)
  expect(events.map(({ kind }) => kind)).toEqual([21, 1063, 2003])
  for (const event of events) {
    expect([verifyEvent(event), event.pubkey, event.content]).toEqual([true, self, "At dusk"])
    expect(["title", "p", "t", "g", "magnet"].map((name) => tag(event, name).join())).toEqual([
      "Dunes",
      alice.pubkey,
      "sand",
      "u4pr",
      info.magnet,
    ])
    expect(event.tags.flat()).toContain(file.sha256)
  }
  expect(tag(events[0], "imeta").map(fieldsOf)).toMatchObject([
    { x: sha256(file.rendition), m: "video/mp4", image: info.thumb, duration: "1" },
    { x: sha256(file.playlist), m: "application/x-mpegURL", url: info.hls },
  ])
  expect(tag(events[2], "x")).toEqual([[info.infohash]])
  const { state, events: sent } = await alice.json("GET", route(file.sha256))
  expect([state, sent.flatMap(({ relays }) => relays)]).toEqual([
    "published",
    Array(3).fill({ url: "wss://media.example.com/", state: "accepted", message: null }),
  ])
})

test("an announcement waits for the stream, and a portrait video is a short", async () => {
  const site = withAdmin({ TORRENT_MIN_SIZE: "1GB" })
  const alice = site.server.user()
  const blob = await alice.upload(noise(100), { "Content-Type": "video/mp4" })
  await alice.api("POST", route(blob.sha256), { title: "Tall", kinds: [21, 22] })
  expect([await published(site), (await alice.json("GET", route(blob.sha256))).state]).toEqual([[], "waiting"])
  await site.asJob(site.orders[0]).post("result", { media: { width: 720, height: 1280, duration: 2 }, final: true })
  const events = await published(site)
  expect([events.map(({ kind }) => kind), tag(events[0], "magnet").length]).toEqual([[22], 1])
})

test.for([
  ["deleting the file", (alice, hash) => alice.delete(hash)],
  ["making it private", (alice, hash) => alice.api("PATCH", `/api/users/me/files/${hash}`, { visibility: "private" })],
  ["withdrawing", (alice, hash) => alice.api("DELETE", route(hash))],
  ["a block", (_, hash, site) => site.act(`/files/${hash}/block`)],
  ["retention", () => cleanUp(withAdmin({ RETAIN_AGE: "1d" }).server.server, null, now() + 2 * 86_400)],
])("%s publishes a deletion, or stops what was not yet sent", async ([, undo]) => {
  const site = withAdmin()
  const alice = site.server.user()
  const [early, late] = [await alice.upload(noise(10)), await alice.upload(noise(10))]
  await alice.api("POST", route(late.sha256), { title: "Late" })
  const events = await published(site)
  await alice.api("POST", route(early.sha256), { title: "Early" })
  for (const { sha256: hash } of [early, late]) await undo(alice, hash, site)
  const left = await published(site)
  expect([events.length, left.map(({ kind }) => kind)]).toEqual([2, [5]])
  expect(tag(left[0], "e").flat().sort()).toEqual(events.map(({ id }) => id).sort())
})

test("a delivery that has failed for a week is shown as dropped", async () => {
  const site = withAdmin({ TORRENT_MIN_SIZE: "1GB" })
  const alice = site.server.user()
  const blob = await alice.upload(noise(10))
  const RELAY = { getByName: () => ({ importLines: () => Promise.reject(new Error("away")) }) }
  Object.assign(site.server.env, { RELAY })
  await alice.api("POST", route(blob.sha256), { title: "Dunes" })
  const state = async () => {
    await settle(site, { hurry: true })
    return (await alice.json("GET", route(blob.sha256))).events[0].relays[0].state
  }
  expect(await state()).toBe("pending")
  await rows("UPDATE jobs SET attempts = 7 * 24 - 1 WHERE kind = 'delivery'")
  expect(await state()).toBe("dropped")
})

test("cron forgets a withdrawn announcement, but not before its deletion is out", async () => {
  const site = withAdmin({ TORRENT_MIN_SIZE: "1GB" })
  const alice = site.server.user()
  const [kept, gone] = [await alice.upload(noise(10)), await alice.upload(noise(10))]
  for (const { sha256: hash } of [kept, gone]) await alice.api("POST", route(hash), { title: "Dunes" })
  await settle(site)
  const rowsAfterCron = async () => {
    await runSchedule(site.server.server, now())
    const tables = ["announcements", "announced_events", "deliveries"]
    return Promise.all(tables.map(async (table) => (await rows(`SELECT 1 FROM ${table}`)).length))
  }
  await alice.delete(gone.sha256)
  expect(await rowsAfterCron()).toEqual([2, 2, 2])

  const { RELAY } = site.server.env
  site.server.env.RELAY = { getByName: () => ({ importLines: () => Promise.reject(new Error("away")) }) }
  await settle(site)
  expect(await rowsAfterCron()).toEqual([2, 3, 3])
  await site.act("/jobs/cancel")
  expect(await rowsAfterCron()).toEqual([2, 3, 3])

  site.server.env.RELAY = RELAY
  const [{ id }] = await rows("SELECT id FROM jobs WHERE state = 'cancelled'")
  await site.act(`/jobs/${id}/retry`)
  expect((await published(site)).map(({ kind }) => kind)).toEqual([5, 1063])
  expect(await rowsAfterCron()).toEqual([1, 1, 1])
  expect((await alice.json("GET", route(kept.sha256))).state).toBe("published")
})

test("new words take the place of the old", async () => {
  const site = withAdmin({ TORRENT_MIN_SIZE: "1GB" })
  const alice = site.server.user()
  const blob = await alice.upload(noise(10))
  for (const title of ["One", "Two", "One"]) {
    await alice.api("POST", route(blob.sha256), { title })
    expect((await published(site, { kinds: [1063] })).map(({ content }) => content)).toEqual([title])
  }
})

test("unsigned events are only returned, and a private file has none", async () => {
  const site = withAdmin({ TRANSCODING: "off", TORRENT_MIN_SIZE: "1GB" })
  const alice = site.server.user()
  const picture = await alice.upload(noise(10), { "Content-Type": "image/png" })
  const hidden = await alice.upload(noise(10), { "X-Visibility": "private" })
  const { ready, events } = await alice.json("POST", route(picture.sha256), { title: "Mine", unsigned: true })
  expect([ready, events.map(({ kind, sig }) => [kind, sig])]).toEqual([
    true,
    [
      [1063, undefined],
      [20, undefined],
    ],
  ])
  for (const unsigned of [true, false])
    await expectRefusal(alice.api("POST", route(hidden.sha256), { title: "x", unsigned }), 409, /private/)
  await expectRefusal(alice.api("POST", route(picture.sha256), {}), 400, /title/)
  await expectRefusal(
    alice.api("POST", route(picture.sha256), { title: "x", tags: [["p", alice.pubkey]] }),
    400,
    /hashtag/,
  )
  expect(await published(site)).toEqual([])
})

test("the operator's kinds are announced unasked, but not private files or what may be ciphertext", async () => {
  const site = withAdmin({ AUTO_ANNOUNCE: "Videos, 1063" })
  const alice = site.server.user()
  await alice.upload(noise(10))
  await site.video(alice, { "X-Visibility": "private" })
  await alice.upload(noise(10), { "Content-Type": "image/jpeg" })
  await site.run()
  await site.asJob(site.orders.at(-1)).post("failure", { message: "Not a picture", passing: false })
  await site.video(alice, { "Content-Disposition": "attachment; filename=Dunes.mp4" })
  expect((await published(site)).map((event) => [event.kind, tag(event, "title").join()])).toEqual([
    [21, "Dunes"],
    [1063, "Dunes"],
  ])
  expect(await rows("SELECT 1 FROM jobs WHERE state = 'queued'")).toEqual([])
})

test("a video's event goes to VIDEO_RELAYS, and the others to ANNOUNCE_RELAYS", async () => {
  const [own, general, videos] = ["wss://media.example.com/", "wss://general.invalid/", "wss://videos.invalid/"]
  const site = withAdmin({ ANNOUNCE_RELAYS: general, VIDEO_RELAYS: videos })
  const alice = site.server.user()
  // Where they are bound for shows without sending any.
  expect((await site.act("/jobs/pause", { kind: "delivery" })).status).toBe(200)
  const file = await site.video(alice)
  await alice.api("POST", route(file.sha256), { title: "Dunes" })
  await site.run()
  const { events } = await alice.json("GET", route(file.sha256))
  expect(Object.fromEntries(events.map(({ kind, relays }) => [kind, relays.map(({ url }) => url)]))).toEqual({
    21: [own, videos],
    1063: [own, general],
    2003: [own, general],
  })
})
