import { npubEncode, nsecEncode } from "nostr-tools/nip19"
import { expect, test } from "vitest"
import { parseSettings } from "../../services/settings.ts"

const [A, B] = ["a".repeat(64), "b".repeat(64)]

test("the defaults are the documented ones", () => {
  expect(parseSettings({ USER_QUOTA: " " })).toMatchObject({
    ACCESS_POLICY: "members",
    ADMIN_PUBKEYS: [],
    MAX_BLOB_SIZE: 100e9,
    MAX_REQUEST_SIZE: 100e6,
    USER_QUOTA: 10e9,
    RATE_LIMITS: true,
    ALLOW_PRIVATE_NETWORK: false,
  })
})

test.each([
  ["USER_QUOTA", "10 GiB", 10 * 2 ** 30],
  ["USER_QUOTA", '"1.5gb"', 1.5e9],
  ["USER_QUOTA", "500M", 500e6],
  ["USER_QUOTA", 4096, 4096],
  ["OUTBOUND_TIMEOUT", "1h 30 min", 5400],
  ["OUTBOUND_TIMEOUT", "90d", 90 * 86_400],
  ["ACCESS_POLICY", " Open ", "open"],
  ["ALLOW_PRIVATE_NETWORK", true, true],
  ["RATE_LIMITS", "No", false],
  ["PUBLIC_URL", "Media.Example.com/", "https://media.example.com"],
  ["ADMIN_PUBKEYS", ` ${A.toUpperCase()} ,\nnostr:${npubEncode(B)},`, [A, B]],
  ["ADMIN_PUBKEYS", [A, B], [A, B]],
])("%s reads %j", (name, typed, value) => {
  expect(parseSettings({ [name]: typed })[name]).toEqual(value)
})

test.each([
  ["USER_QUOTA", "1,5 GB", "a size"],
  ["USER_QUOTA", "-1", "a size"],
  ["OUTBOUND_TIMEOUT", "30", "a duration"],
  ["ACCESS_POLICY", "everyone", "open or members"],
  ["PUBLIC_URL", "https://example.com/media", "a URL with no path"],
  ["ADMIN_PUBKEYS", nsecEncode(new Uint8Array(32).fill(1)), "public keys"],
])("%s refuses %j by name, without repeating it", (name, typed, expected) => {
  expect(() => parseSettings({ [name]: typed })).toThrow(`${name}: expected ${expected}`)
  expect(() => parseSettings({ [name]: typed })).not.toThrow(new RegExp(`${typed}\\b`))
})
