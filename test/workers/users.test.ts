import { getToken } from "nostr-tools/nip98"
import { afterEach, expect, test, vi } from "vitest"
import { noise } from "../support/bytes.ts"
import { expectRefusal, isolate, now, ORIGIN } from "../support/worker.ts"

const server = isolate()
const me = (Authorization, at = server) => at.fetch("/api/users/me", { headers: { Authorization } })

afterEach(() => vi.useRealTimers())

test("nostr-tools' NIP-98 header shows a key its usage", async () => {
  const alice = server.user()
  await alice.upload(noise(700))
  const response = await me(await getToken(`${ORIGIN}/api/users/me`, "get", alice.sign, true))
  const usage = { quota: 10e9, used: 700, reserved: 0, files: 1 }
  expect(await response.json()).toMatchObject({ pubkey: alice.pubkey, admin: false, member: false, ...usage })
  expect(response.headers.get("Cache-Control")).toBe("no-store")
})

test("NIP-98 is bound to the URL, method, time and body", async () => {
  const alice = server.user()
  await expectRefusal(me(alice.nip98("GET", "/api/users/me?x")), 401, /u tag/)
  await expectRefusal(me(alice.nip98("POST", "/api/users/me")), 401, /method/)
  await expectRefusal(me(alice.nip98("GET", "/api/users/me", undefined, { created_at: now() - 600 })), 401, /clock/)
  await expectRefusal(me(alice.token("get")), 401, /kind 27235/)
  for (const signed of [undefined, "other"]) {
    const headers = { Authorization: alice.nip98("POST", "/api/session", signed) }
    await expectRefusal(server.fetch("/api/session", { method: "POST", body: "{}", headers }), 401, /payload/)
  }
})

test("a session lasts a day, for its own key and server, and cannot renew itself", async () => {
  const [alice, bob] = [server.user(), server.user()]
  const { token } = await alice.json("POST", "/api/session")
  const Authorization = `Bearer ${token}`
  expect((await (await me(Authorization)).json()).pubkey).toBe(alice.pubkey)
  await expectRefusal(me(Authorization.replace(alice.pubkey, bob.pubkey)), 401, /not valid/)
  await expectRefusal(me(Authorization, isolate({ SERVER_SECRET: "x".repeat(32) })), 401, /not valid/)
  await expectRefusal(server.fetch("/api/session", { method: "POST", headers: { Authorization } }), 401, /Nostr/)
  vi.setSystemTime(Date.now() + 86_401_000)
  await expectRefusal(me(Authorization), 401, /expired/)
})

test("files page by name with no loss, even when the last one seen is deleted", async () => {
  const alice = server.user()
  const names = ["a.txt", "100%.txt", "b.txt", "c.txt", "d.txt"]
  for (const name of names) await alice.upload(noise(9), { "Content-Disposition": `attachment; filename="${name}"` })
  const first = await alice.json("GET", "/api/users/me/files?limit=2")
  await alice.delete(first.files[1].sha256)
  const rest = await alice.json("GET", `/api/users/me/files?limit=3&cursor=${first.next}`)
  expect([...first.files, ...rest.files].map(({ name }) => name)).toEqual(names.toReversed())
  expect(rest.next).toBeNull()
  expect((await alice.json("GET", "/api/users/me/files?search=%25")).files).toMatchObject([{ name: "100%.txt" }])
})
