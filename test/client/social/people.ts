import * as rust from "@rust-nostr/nostr-sdk"
import { afterAll, beforeAll, expect, onTestFinished, vi } from "vitest"
import { secretKeySigner } from "../../../client/index.ts"
import { generateKeys, Social } from "../../../client/social/index.ts"
import { LocalServer } from "../../support/local-server.ts"

rust.loadWasmSync()

export const PATIENCE = 60_000

export const eventually = (check) => vi.waitFor(check, { timeout: PATIENCE })

export const contentsOf = (events) => events.map(({ content }) => content)

export const somePage = () => `https://example.com/watch/${crypto.randomUUID()}`

/** A real server for the tests of a file. `local` is the process. */
export function useServer(settings = {}) {
  const server = {}
  beforeAll(async () => {
    server.local = await LocalServer.start({ settings: { TRANSCODING: "off", RATE_LIMITS: "off", ...settings } })
    server.url = server.local.url
    server.relay = server.url.replace("http", "ws")
  })
  afterAll(() => server.local?.dispose())
  return server
}

export function visitor(server, options = {}) {
  const social = new Social({ server: server.url, timeout: PATIENCE, ...options })
  onTestFinished(() => social.close())
  return social
}

export function person(server, { keys = generateKeys(), ...options } = {}) {
  const social = visitor(server, { signer: secretKeySigner(keys.nsec), ...options })
  return Object.assign(social, { keys, pubkey: keys.publicKey })
}

/** Collects what a watch hands over. `ready` resolves after the stored ones. */
export function collect(start) {
  const [items, deleted, statuses] = [[], [], []]
  const { promise: ready, resolve, reject } = Promise.withResolvers()
  const subscription = start((item) => items.push(item), {
    onEose: resolve,
    onClosed: (reason) => reject(new Error(reason)),
    onDelete: (id) => deleted.push(id),
    onStatus: (status) => statuses.push(status),
  })
  return { items, deleted, statuses, ready, subscription }
}

/** A client that shares no code with ours, and checks every signature itself. */
export async function rustClient(server, keys = generateKeys()) {
  const client = new rust.Client(rust.NostrSigner.keys(rust.Keys.parse(keys.nsec)))
  const patience = () => rust.Duration.fromSecs(PATIENCE / 1000)
  onTestFinished(() => client.shutdown())
  await client.addRelay(server.relay)
  expect((await client.tryConnect(patience())).failed).toEqual([])
  const fetch = async (filter) =>
    (await client.fetchEvents(rust.Filter.fromJson(JSON.stringify(filter)), patience())).toVec()
  const read = async (filter) =>
    (await fetch(filter)).filter((event) => event.verify()).map((event) => JSON.parse(event.asJson()))
  return { client, fetch, read }
}
