import { randomBytes } from "node:crypto"
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import * as rust from "@rust-nostr/nostr-sdk"
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest"
import { Seedhead, secretKeySigner } from "../../client/index.ts"
import { makeClip } from "../support/clips.ts"
import { LocalServer } from "../support/local-server.ts"
import { sha256, User } from "../support/node-user.ts"
import { idsOf, RelayClient } from "../support/relay-client.ts"
import { bytesAt, clientOf, probed } from "./media-user.ts"
import { type StandInRelay, startOrigin, startRelay } from "./stand-ins.ts"

const [operator, member] = [new User(), new User()]
let server: LocalServer
let second: LocalServer
let third: StandInRelay
let guarded: StandInRelay[]
let closed: StandInRelay
let admin: Seedhead
let client: Seedhead
let self: string

beforeAll(async () => {
  rust.loadWasmSync()
  second = await LocalServer.start({ settings: { TRANSCODING: "off", RATE_LIMITS: "off" } })
  third = await startRelay()
  guarded = [await startRelay({ auth: "early" }), await startRelay({ auth: "late" })]
  closed = await startRelay({ auth: "early", refusal: "restricted: members only" })
  server = await LocalServer.start({
    settings: {
      ACCESS_POLICY: "members",
      ADMIN_PUBKEYS: operator.pubkey,
      ALLOW_PRIVATE_NETWORK: "on",
      RATE_LIMITS: "off",
      VIDEO_LADDER: "240p:400k, 144p:150k",
      ANNOUNCE_RELAYS: [second, third, ...guarded, closed].map(({ url }) => url).join(),
    },
  })
  ;[admin, client] = [operator, member].map(
    ({ secretKey }) => new Seedhead({ server: server.url, signer: secretKeySigner(secretKey) }),
  )
  await admin.api("PATCH", `/api/admin/users/${member.pubkey}`, { standing: "member" })
  ;({ self } = await (await fetch(server.url, { headers: { Accept: "application/nostr+json" } })).json())
})

afterAll(async () => {
  await Promise.all([server?.dispose(), second?.dispose()])
  for (const relay of [third, ...(guarded ?? []), closed]) relay?.close()
})

const eventually = (check) => vi.waitFor(check, { timeout: 90_000, interval: 200 })
const tag = (event, name) => event.tags.filter(([key]) => key === name).map(([, value]) => value)
const route = (hash) => `/api/users/me/files/${hash}/announce`
const imetasOf = ({ tags }) =>
  tags
    .filter(([name]) => name === "imeta")
    .map(([, ...fields]) => Object.fromEntries(fields.map((field) => field.split(/ (.*)/s, 2))))

async function clip(size) {
  const bytes = readFileSync(await makeClip(join(second.folder, `${size}.mp4`), { size, seconds: 1 }))
  return { bytes, hash: sha256(bytes), blob: new Blob([bytes], { type: "video/mp4" }) }
}

/** What rust-nostr reads of the server's events, by kind. */
async function read({ url }, filter = {}) {
  const reader = new rust.Client()
  try {
    const patience = () => rust.Duration.fromSecs(60)
    await reader.addRelay(url.replace("http", "ws"))
    expect((await reader.tryConnect(patience())).failed).toEqual([])
    const wanted = rust.Filter.fromJson(JSON.stringify({ authors: [self], ...filter }))
    const events = (await reader.fetchEvents(wanted, patience())).toVec()
    expect(events.filter((event) => !event.verify())).toEqual([])
    return events.map((event) => JSON.parse(event.asJson())).sort((a, b) => a.kind - b.kind)
  } finally {
    await reader.shutdown()
  }
}

/** Waits until no job is left, so that whatever has not been published by then never will be. */
function idle() {
  return eventually(async () => {
    const { counts } = await admin.api("GET", "/api/admin/jobs/summary")
    expect(counts.filter(({ state }) => state !== "failed")).toEqual([])
  })
}

describe("announcements", () => {
  let video: Awaited<ReturnType<typeof clip>>
  let events = []

  /** The states of the events at each relay. */
  async function statesOf(hash) {
    const results = (await client.api("GET", route(hash))).events.flatMap(({ relays }) => relays)
    return ({ url }) =>
      results.filter((result) => result.url.includes(`${new URL(url).host}/`)).map(({ url: _, ...result }) => result)
  }
  const thrice = (state, message = null) => Array(3).fill({ state, message })

  test("nothing is published unasked, or for a private file", async () => {
    video = await clip("426x240")
    await client.upload(video.blob)
    const hidden = await client.upload(randomBytes(100), { visibility: "private" })
    await expect(client.api("POST", route(hidden.sha256), { title: "Secret" })).rejects.toThrow(/private/)
    await client.waitUntilReady(video.hash)
    await idle()
    expect([await read(server), await read(second), third.events]).toEqual([[], [], []])
  })

  test("each relay gets the events, by NIP-42 if it asks, and one that is down gets them when it returns", async () => {
    third.down = true
    await client.api("POST", route(video.hash), { title: "Dunes", description: "At dusk" })
    await eventually(async () => {
      expect((await statesOf(video.hash))(third)).toEqual(thrice("pending", "error: the relay cannot be reached"))
    })
    third.down = false
    await idle()
    const at = await statesOf(video.hash)
    for (const relay of [server, second, third, ...guarded]) expect(at(relay)).toEqual(thrice("accepted"))
    expect(at(closed)).toEqual(thrice("refused", "restricted: members only"))

    events = await read(server)
    expect(events.map((event) => [event.kind, tag(event, "p")])).toEqual(
      [21, 1063, 2003].map((kind) => [kind, [member.pubkey]]),
    )
    expect(await read(second)).toEqual(events)
    for (const relay of [third, ...guarded]) expect(idsOf(relay.events).sort()).toEqual(idsOf(events).sort())
  })

  test("every URL in the events works", async () => {
    const variants = imetasOf(events[0])
    expect(variants.map(({ m, dim }) => [m, dim])).toEqual([
      ["video/mp4", "426x240"],
      ["video/mp4", "256x144"],
      ["application/x-mpegURL", "426x240"],
    ])
    for (const { url, x } of variants) {
      expect([sha256(await bytesAt(url)), (await probed(url)).video.nb_read_packets]).toEqual([x, "24"])
    }

    const words = events.flatMap(({ tags }) => tags.flat()).flatMap((field) => field.split(" "))
    const inMagnets = words.flatMap((word) =>
      word.startsWith("magnet:") ? [...new URL(word).searchParams.values()] : [],
    )
    const urls = new Set([...words, ...inMagnets].filter((word) => /^(http|ws)s?:/.test(word)))
    const [infohash] = tag(events[2], "x")
    const [http, socket] = tag(events[2], "tracker")
    const query = `info_hash=${infohash.replace(/../g, "%$&")}&peer_id=${"p".repeat(20)}&port=6881&left=0&event=stopped`
    expect(String(await bytesAt(`${http}?${query}`))).toContain("8:interval")
    const tracker = new WebSocket(socket)
    onTestFinished(() => tracker.close())
    await once(tracker, "open")
    const torrent = `${server.url}/api/torrent/${video.hash}`
    expect(String(await bytesAt(torrent))).toContain(`${video.hash}.mp4`)
    for (const url of [http, socket, torrent]) expect(urls.delete(url)).toBe(true)
    // The original, the thumbnail and the three variants.
    expect(urls.size).toBe(5)
    for (const url of urls) expect(url).toContain(sha256(await bytesAt(url)))
  })

  test("making a file private, or deleting it, has its events deleted on every relay", async () => {
    const { sha256: other } = await client.upload(randomBytes(100))
    await client.api("POST", route(other), { title: "Noise" })
    await idle()
    const ids = idsOf(await read(second)).sort()
    expect(ids).toHaveLength(4)

    await client.updateFile(video.hash, { visibility: "private" })
    await idle()
    expect((await read(second)).map(({ kind }) => kind)).toEqual([5, 1063])
    await client.delete(other)
    await idle()
    const deletionsAt = ({ events }) => events.filter(({ kind }) => kind === 5)
    for (const left of [await read(server), await read(second), ...[third, ...guarded].map(deletionsAt)]) {
      expect(left.map(({ kind }) => kind)).toEqual([5, 5])
      expect(left.flatMap((event) => tag(event, "e")).sort()).toEqual(ids)
    }
  })
})

describe("the rule that streams members' videos", () => {
  beforeAll(() => admin.api("PATCH", "/api/admin/rules/stream-videos", { enabled: true }))

  const naming = (url, hash) =>
    member.sign({
      kind: 21,
      tags: [
        ["title", "Tides"],
        ["imeta", `url ${url}`, `x ${hash}`, "m video/mp4"],
      ],
    })

  async function publish(...events) {
    const relay = await RelayClient.connect(server.url)
    for (const event of events) expect((await relay.publish(event))[0]).toBe(true)
    relay.socket.close()
  }

  const runsOf = async ({ id }) =>
    (await admin.api("GET", "/api/admin/rules/stream-videos/runs")).items.filter(({ event }) => event === id)

  async function expectAnswered(original, { hash, bytes }) {
    await eventually(async () => expect(await runsOf(original)).toMatchObject([{ state: "done" }]))
    await idle()
    const { renditions, hls, url } = await client.info(hash)
    expect([renditions.map(({ name }) => name), await bytesAt(url)]).toEqual([["240p", "144p"], bytes])
    const answers = await read(server, { "#e": [original.id] })
    expect(answers.map((event) => [event.kind, tag(event, "title"), tag(event, "x")])).toEqual([
      [21, ["Tides"], [hash]],
    ])
    expect(imetasOf(answers[0]).map(({ url }) => url)).toEqual([...renditions.map(({ url }) => url), hls])
    expect(await read(second, { "#e": [original.id] })).toEqual(answers)
  }

  test("mirrors from another server and answers once, unharmed by a duplicate and a wrong hash", async () => {
    const video = await clip("320x240")
    const elsewhere = clientOf(second)
    const [{ url }, decoy] = [await elsewhere.upload(video.blob), await elsewhere.upload(randomBytes(100))]
    const [original, wrong] = [naming(url, video.hash), naming(decoy.url, sha256(randomBytes(1)))]
    const before = await client.me()
    await publish(wrong, original, original)
    await expectAnswered(original, video)

    expect(await runsOf(wrong)).toMatchObject([
      { results: [{ outcome: "failed", message: expect.stringMatching(/hash/) }] },
    ])
    expect([await client.has(decoy.sha256), await read(server, { "#e": [wrong.id] })]).toEqual([false, []])
    expect((await client.me()).used - before.used).toBe(video.bytes.length)
  })

  test("finishes after the server is killed in the middle of the fetch", async () => {
    const video = await clip("400x240")
    const halfway = Promise.withResolvers()
    let requests = 0
    const origin = await startOrigin((_, response) => {
      response.writeHead(200, { "Content-Type": "video/mp4", "Content-Length": video.bytes.length })
      if (requests++ > 0) response.end(video.bytes)
      else response.write(video.bytes.subarray(0, video.bytes.length / 2), halfway.resolve)
    })
    onTestFinished(origin.close)
    const [original, before] = [naming(`${origin.url}/tides`, video.hash), await client.me()]
    await publish(original)
    await halfway.promise
    await server.kill()
    await server.restart()
    await expectAnswered(original, video)
    expect([requests, (await client.me()).used - before.used]).toEqual([2, video.bytes.length])
  })
})
