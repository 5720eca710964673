import { expect, test } from "vitest"
import { isPrivateHost } from "../../protocol/private-address.ts"

// These only classify text; nothing is contacted.
const PRIVATE = `localhost localhost. app.localhost nas printer.local db.internal 127.0.0.1 127.1 0x7f.1 2130706433 0
  10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 [::1] [::] [::ffff:127.0.0.1] [::127.0.0.1]
  [fd00::1] [fe80::1] [64:ff9b::7f00:1] [2002:7f00:1::]`

test.each(PRIVATE.split(/\s+/))("%s is private", (host) => {
  expect(isPrivateHost(new URL(`http://${host}/`))).toBe(true)
})

test.each(["example.com", "example.com.", "local.example.com", "172.32.0.1", "[2a00::1]"])("%s is public", (host) => {
  expect(isPrivateHost(new URL(`http://${host}/`))).toBe(false)
})
