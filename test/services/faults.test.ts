import { expect, test } from "vitest"
import { HOUR } from "../../protocol/quantities.ts"
import { dispatch } from "../../services/jobs/dispatch.ts"
import { ORPHAN_GRACE } from "../../services/sweep.ts"
import { runSchedule } from "../../workers/schedule.ts"
import { hashOfBody, sha256 } from "../support/bytes.ts"
import { internet } from "../support/faults.ts"
import { emptyReplica } from "../support/replica.ts"
import { unreliable } from "../support/unreliable.ts"
import { isolate, now, objectKeys, rows } from "../support/worker.ts"
import { actor, FILES, ORIGINS, seeded, transcode } from "../support/workload.ts"

const [USERS, ROUNDS, STEPS, FAULT_RATE] = [3, 8, 8, 0.12]

const column = async (text) => (await rows(text)).map((row) => Object.values(row)[0]).sort()
const sizeOf = (files) => files.reduce((sum, { size }) => sum + size, 0)

/** Makes it as if hours had gone by, with nothing running: waits are over, leases have lapsed and garbage is old. */
async function passTime(world) {
  await world.quiet()
  await rows("UPDATE jobs SET due_at = 0")
  await rows("UPDATE walks SET due_at = 0")
  await rows("UPDATE garbage SET since = since - ?", 2 * HOUR)
}

/** What Cloudflare and the transcoder do while users are at work. */
async function background(world, tally, later = 0) {
  const { server } = world.server
  await world.cron(() => runSchedule(server, now() + later))
  for (let batch = 0; batch < 4 && world.messages.splice(0).length > 0; batch++) {
    // A batch that fails is delivered again.
    await world.invoke(() => dispatch(server)).catch(() => world.messages.push({}))
    for (const order of world.orders.splice(0)) if (await transcode(world, order)) tally.add("transcode")
  }
}

/** Checks one user's files against what that user was told, and gives them. */
async function checkFiles({ user: { secret }, states }) {
  const user = isolate().user(secret)
  const { files } = await user.json("GET", "/api/users/me/files")
  const held = []
  for (const [file, possible] of states) {
    const state = files.find((listed) => listed.sha256 === file.hash)?.visibility ?? "absent"
    expect([...possible], file.hash).toContain(state)
    if (state === "absent") continue
    held.push({ file, state })
    for (const hash of file.rendition ? [file.hash, sha256(file.rendition)] : [file.hash]) {
      expect(await hashOfBody(await user.api("GET", `/${hash}`))).toBe(hash)
    }
  }
  const used = sizeOf(held.map(({ file }) => file))
  expect(await user.json("GET", "/api/users/me")).toMatchObject({ files: held.length, used, reserved: 0 })
  return held
}

test.for([1, 2])(
  "nothing is lost, revived or left behind when everything fails at random (seed %i)",
  { timeout: 300_000 },
  async (seed) => {
    const replica = emptyReplica()
    const settings = {
      ...replica.settings,
      TRANSCODING: "on",
      TORRENT_MIN_SIZE: "1",
      PUBLIC_INTERNET: internet(ORIGINS),
    }
    const world = unreliable(settings, seeded(seed), FAULT_RATE)
    const tally = new Set()
    const actors = Array.from({ length: USERS }, (_, index) => actor(world, seeded(`${seed} ${index}`), tally))
    for (let round = 0; round < ROUNDS; round++) {
      const play = async ({ step, abandon }) => {
        if (round % 4 === 0) await abandon()
        for (let count = 0; count < STEPS; count++) await step()
      }
      await Promise.all([...actors.map(play), background(world, tally)])
      await passTime(world)
    }
    expect([...tally]).toEqual(expect.arrayContaining(["whole", "chunked", "mirror", "delete", "change"]))
    expect(world.met.size).toBe(8)

    world.mend()
    for (const { user, abandoned } of actors)
      for (const hash of abandoned) await user.api("DELETE", `/api/uploads/${hash}`)
    for (let round = 0; round === 0 || (await rows("SELECT 1 FROM jobs WHERE state <> 'done'")).length > 0; round++) {
      expect(round, JSON.stringify(await rows("SELECT * FROM jobs WHERE state <> 'done'"))).toBeLessThan(20)
      await background(world, tally)
      await passTime(world)
    }
    await background(world, tally, ORPHAN_GRACE + HOUR)

    const byUser = await Promise.all(actors.map(checkFiles))
    const [holdings, stranger] = [byUser.flat(), isolate()]
    for (const file of FILES) {
      const shown = holdings.some((holding) => holding.file === file && holding.state === "public")
      const paths = [
        `/${file.hash}`,
        file.size && `/api/torrent/${file.hash}`,
        file.rendition && `/${sha256(file.rendition)}`,
      ]
      for (const path of paths.filter(Boolean)) expect(await stranger.status(path), path).toBe(shown ? 200 : 404)
    }
    const owned = [...new Set(holdings.map(({ file }) => file))]
    const derived = owned.flatMap(({ rendition }) =>
      rendition ? { hash: sha256(rendition), size: rendition.length } : [],
    )
    const blobs = [...owned, ...derived]
    expect(await rows("SELECT * FROM totals")).toEqual([
      {
        blobs: blobs.length,
        stored: sizeOf(blobs),
        files: holdings.length,
        held: sizeOf(holdings.map(({ file }) => file)),
        owned: sizeOf(owned),
        users: byUser.filter((held) => held.length > 0).length,
      },
    ])
    expect(await column("SELECT halted FROM sweep")).toEqual([null])
    expect(await objectKeys()).toEqual(await column("SELECT object_key FROM blobs"))
    expect([await column("SELECT object_key FROM garbage"), world.broken]).toEqual([[], []])
    expect(await replica.hashes()).toEqual(blobs.map(({ hash }) => hash).sort())
    await world.quiet()
  },
)
