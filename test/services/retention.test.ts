import { expect, test } from "vitest"
import { DAY } from "../../protocol/quantities.ts"
import { expiryOf, RetentionPolicy } from "../../protocol/retention.ts"
import { enforceRetention } from "../../services/retention.ts"
import { flushMeter } from "../../storage/statistics.ts"
import { removeExpired, tenuresAfter } from "../../storage/tenures.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { withAdmin } from "../support/family.ts"
import { expectRefusal, now, rows } from "../support/worker.ts"

const age = async (days) => {
  await rows("UPDATE holdings SET uploaded_at = uploaded_at - ?", days * DAY)
  await rows("UPDATE accounts SET active_at = active_at - ?", days * DAY)
}

test.for([
  [{}, {}, undefined],
  [{ RETAIN_AGE: "10d" }, { read: 9 * DAY }, [10, "age"]],
  [{ RETAIN_AGE: "10d", RETAIN_TYPES: "Video/* = 30 days; image=1d" }, {}, [30, "type"]],
  [{ RETAIN_AGE: "10d", RETAIN_TYPES: "video/*=1d, video/mp4: forever" }, {}, undefined],
  [{ RETAIN_IDLE: "10d" }, {}, [10, "idle"]],
  [{ RETAIN_IDLE: "10d" }, { read: 5 * DAY }, [16, "idle"]],
  [{ RETAIN_INACTIVE: "10d", RETAIN_AGE: "off" }, { active: 3 * DAY }, [13, "inactive"]],
  [{ RETAIN_AGE: "1d", RETAIN_IDLE: "1d", RETAIN_INACTIVE: "1d" }, { pinned: 1 }, undefined],
  [{ RETAIN_AGE: "1d", RETAIN_MAX_AGE: "1y" }, { pinned: 1 }, [365, "max-age"]],
])("under %j a video with %j expires at %j", ([settings, facts, expected]) => {
  const tenure = { type: "video/mp4", pinned: 0, sent: 0, read: null, active: null, ...facts }
  const expiry = expiryOf(RetentionPolicy.parse(settings), tenure)
  expect(expiry && [expiry.at / DAY, expiry.reason]).toEqual(expected)
})

test("nothing goes by default, and a dry run can try a policy", async () => {
  const { server, act } = withAdmin()
  const blob = await server.user().upload(noise(10))
  await age(4000)
  expect(await enforceRetention(server.server, now())).toEqual({ expired: 0 })
  const policy = { RETAIN_AGE: "10y" }
  expect(await (await act("/cleanup", { dryRun: true, policy })).json()).toMatchObject({
    items: [{ sha256: blob.sha256, reason: "age" }],
  })
  await expectRefusal(act("/cleanup", { dryRun: false, policy }), 400, /only for a dry run/)
  await expectRefusal(act("/cleanup", {}), 400, /dryRun/)
  const response = await server.fetch(blob.url)
  expect([response.status, response.headers.get("Sunset")]).toEqual([200, null])
})

test("an idle file goes, but not one that was played, sent again, pinned or quarantined", async () => {
  const { server, act, video, admin } = withAdmin({ RETAIN_IDLE: "30d" })
  const alice = server.user()
  const played = await video(alice)
  const [idle, again, pinned, quarantined] = [1, 2, 3, 4].map(() => noise(10))
  for (const bytes of [idle, again, pinned, quarantined]) await alice.upload(bytes)
  await act(`/files/${sha256(pinned)}/pin`)
  await act(`/files/${sha256(quarantined)}/quarantine`)
  await age(31)
  await alice.upload(again)
  const sunset = (await server.fetch(`/${sha256(played.rendition)}`)).headers.get("Sunset")
  expect(Date.parse(sunset) / 1000 - now()).toBeCloseTo(30 * DAY, -2)
  await flushMeter(server.server.store)
  expect(await enforceRetention(server.server, now())).toEqual({ expired: 1 })
  const left = (await alice.json("GET", "/api/users/me/files")).files.map((file) => file.sha256)
  expect(left.sort()).toEqual([played.source, again, pinned, quarantined].map(sha256).sort())
  expect((await server.fetch(`/${sha256(pinned)}`)).headers.get("Sunset")).toBeNull()
  const [entry] = (await admin.json("GET", "/api/admin/audit")).items
  expect(entry).toMatchObject({ actor: null, action: "retention", details: expect.stringContaining(sha256(idle)) })
})

test("a file that is pinned between the verdict and the delete stays", async () => {
  const { server, act } = withAdmin()
  const [kept, gone] = [noise(10), noise(10)]
  for (const bytes of [kept, gone]) await server.user().upload(bytes)
  const judged = await tenuresAfter(server.server.store, 0, 10)
  await act(`/files/${sha256(kept)}/pin`)
  await removeExpired(server.server.store, judged)
  expect([await server.has(kept), await server.has(gone)]).toEqual([true, false])
})

test("cron works in bounded batches, goes on where it stopped, and stops for a restored database", async () => {
  const { server } = withAdmin({ RETAIN_AGE: "1d" })
  const blob = await server.user().upload(noise(10))
  await rows(
    `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10500)
    INSERT INTO holdings (sha256, pubkey, uploaded_at) SELECT ?, i, iif(i % 100 = 0, 0, ?) FROM n`,
    blob.sha256,
    now(),
  )
  await rows("UPDATE sweep SET halted = 'of a restore'")
  await expect(enforceRetention(server.server, now())).rejects.toThrow(/because of a restore/)
  await rows("UPDATE sweep SET halted = NULL")
  const runs = []
  for (let run = 0; run < 3; run++) runs.push((await enforceRetention(server.server, now())).expired)
  expect(runs).toEqual([99, 6, 0])
})
