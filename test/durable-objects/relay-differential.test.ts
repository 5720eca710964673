import * as fc from "fast-check"
import { expect, test } from "vitest"
import { noise } from "../support/bytes.ts"
import { idsOf } from "../support/relay-client.ts"
import { isolate } from "../support/worker.ts"

const server = isolate()
const users = [1, 2, 3, 4].map((seed) => server.user(noise(32, seed)))
const keys = users.map(({ pubkey }) => pubkey)
const KINDS = [0, 1, 1, 1, 4, 7, 1059, 10002, 20001, 30023]
const WORDS = ["ash", "birch", "cedar"]
const VALUES = ["a", "A", "", "é\u0000", "x".repeat(300), ...keys]
const LETTERS = ["t", "p", "d", "i", "I"]

const some = (values) => fc.uniqueArray(fc.constantFrom(...values), { maxLength: 3 })
const time = fc.integer({ min: 1000, max: 1012 })
const template = fc.record({
  kind: fc.constantFrom(...KINDS),
  created_at: time,
  tags: fc.array(fc.tuple(fc.constantFrom(...LETTERS), fc.constantFrom(...VALUES)), { maxLength: 5 }),
  content: some(WORDS).map((words) => words.join(" ")),
})
const events = (
  await fc.sample(fc.tuple(fc.constantFrom(...users), template), { seed: 5, numRuns: 300, unbiased: true })
).map(([user, fields]) => user.sign(fields))

const rarely = (arbitrary) => fc.oneof({ arbitrary, weight: 1 }, { arbitrary: fc.constant(undefined), weight: 4 })
const filter = fc.record({
  ids: rarely(fc.subarray(idsOf(events))),
  authors: rarely(some(keys)),
  kinds: rarely(some(KINDS)),
  ...Object.fromEntries(LETTERS.map((letter) => [`#${letter}`, rarely(rarely(some(VALUES)))])),
  "#t": rarely(some(VALUES)),
  "#p": rarely(some(VALUES)),
  since: rarely(time),
  until: rarely(time),
  search: rarely(some(WORDS).map((words) => words.join(" "))),
  limit: fc.option(fc.nat(12), { nil: undefined }),
})
const requests = await fc.sample(fc.array(filter, { minLength: 1, maxLength: 3 }), {
  seed: 6,
  numRuns: 400,
  unbiased: true,
})

// The naive relay, written from the NIPs and sharing no code with the real one.
const isPrivate = ({ kind }) => kind === 4 || kind === 1059
const tagged = (event, letter, values) => event.tags.some(([name, value]) => name === letter && values.includes(value))
const order = (a, b) => b.created_at - a.created_at || a.id.localeCompare(b.id)

function fits(event, { ids, authors, kinds, since, until, search, ...rest }) {
  return [
    !isPrivate(event) || event.pubkey === keys[0] || tagged(event, "p", [keys[0]]),
    ids?.includes(event.id),
    authors?.includes(event.pubkey),
    kinds?.includes(event.kind),
    event.created_at >= (since ?? 0) && event.created_at <= (until ?? 9999),
    !search || (!isPrivate(event) && search.split(" ").every((word) => textOf(event).includes(word))),
    ...LETTERS.map((letter) => rest[`#${letter}`] && tagged(event, letter, rest[`#${letter}`])),
  ].every((verdict) => verdict !== false)
}

const textOf = (event) => event.content.split(" ")

function slotOf({ id, kind, pubkey, tags }) {
  if (kind === 30023) return `${pubkey} ${tags.find(([name]) => name === "d")?.[1] ?? ""}`
  return kind === 0 || kind === 10002 ? `${kind} ${pubkey}` : id
}

test("random events and filters give a naive matcher's ids in its order, stored and live", async () => {
  const [writer, reader] = [await server.relay(), await server.relay()]
  await reader.auth(users[0])
  const standing = requests.slice(0, 90)
  for (const [index, filters] of standing.entries()) await reader.subscribe(`s${index}`, ...filters)

  const [kept, news] = [new Map(), []]
  for (const event of events) {
    await writer.publish(event)
    const rival = kept.get(slotOf(event))
    if (rival && order(rival, event) <= 0) continue
    news.push(event)
    if (event.kind !== 20001) kept.set(slotOf(event), event)
  }

  for (const [index, filters] of standing.entries()) {
    const expected = news.filter((event) => filters.some((one) => fits(event, one)))
    expect(idsOf(await reader.live(`s${index}`)), JSON.stringify(filters)).toEqual(idsOf(expected))
  }
  const stored = [...kept.values()].sort(order)
  let found = 0
  for (const filters of requests) {
    const chosen = filters.flatMap((one) => stored.filter((event) => fits(event, one)).slice(0, one.limit))
    const expected = stored.filter((event) => chosen.includes(event))
    expect(idsOf(await reader.query(...filters)), JSON.stringify(filters)).toEqual(idsOf(expected))
    const all = stored.filter((event) => filters.some((one) => fits(event, one)))
    expect(await reader.count(...filters)).toBe(all.length)
    found += Number(expected.length > 0)
  }
  expect(found).toBeGreaterThan(requests.length / 2)
})
