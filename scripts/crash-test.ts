import { randomBytes, randomInt } from "node:crypto"
import { setTimeout as sleep } from "node:timers/promises"
import { Seedhead, secretKeySigner } from "../client/index.ts"
import { KiB, MiB } from "../protocol/quantities.ts"
import type { Stats } from "../protocol/stats.ts"
import { LocalServer } from "../test/support/local-server.ts"
import { sha256 } from "../test/support/node-user.ts"

const USERS = 4
const SIZES = [0, 100, 20 * KiB, 20 * KiB, 300 * KiB, 300 * KiB, 2 * MiB, 11 * MiB]

interface User {
  client: Seedhead
  /** By hash: the size of each upload that was acknowledged, and that no delete has been sent for. */
  kept: Map<string, number>
  deleted: Set<string>
}

const counts = { kills: 0, uploads: 0, deletes: 0, interrupted: 0 }

async function step({ client, kept, deleted }: User, signal: AbortSignal): Promise<void> {
  const victim = randomInt(3) === 0 && [...kept.keys()][randomInt(kept.size + 1)]
  if (victim) {
    kept.delete(victim)
    await client.delete(victim, { signal })
    deleted.add(victim)
    counts.deletes++
    return
  }
  const bytes = randomBytes(SIZES[randomInt(SIZES.length)] ?? 0)
  const headers = { "X-Visibility": randomInt(3) === 0 ? "private" : "public" }
  deleted.delete(sha256(bytes))
  await client.upload(bytes, { signal, headers, chunkSize: randomInt(2) === 0 ? MiB : 5 * MiB })
  kept.set(sha256(bytes), bytes.length)
  counts.uploads++
}

async function workUntil(signal: AbortSignal, user: User): Promise<void> {
  try {
    while (!signal.aborted) await step(user, signal)
  } catch (error) {
    if (!signal.aborted) throw error
    counts.interrupted++
  }
}

/** Gives what it holds, which may include uploads whose answer was lost. */
async function check({ client, kept, deleted }: User): Promise<{ files: number; used: number }> {
  const listed = new Map<string, number>()
  for (let cursor: string | null = ""; cursor !== null; ) {
    const page = await client.files({ cursor, limit: 1000 })
    for (const file of page.files) listed.set(file.sha256, file.size)
    cursor = page.next
  }
  for (const hash of kept.keys()) if (!listed.has(hash)) throw new Error(`${hash} was acknowledged, and is lost`)
  for (const [hash, size] of listed) {
    const bytes = await client.download(hash)
    if (bytes.length !== size || sha256(bytes) !== hash) throw new Error(`${hash} does not read back whole`)
  }
  for (const hash of deleted) {
    // Another user may hold the empty blob too.
    const served = hash !== sha256(new Uint8Array()) && (await client.has(hash))
    if (served || listed.has(hash)) throw new Error(`${hash} was deleted, and is back`)
  }
  const [{ files, used }, sum] = [await client.me(), [...listed.values()].reduce((a, b) => a + b, 0)]
  if (files !== listed.size || used !== sum) throw new Error(`Usage is ${used} bytes, and the files add up to ${sum}`)
  return { files, used }
}

async function run(server: LocalServer, seconds: number): Promise<void> {
  const users = Array.from({ length: USERS }, (): User => {
    const client = new Seedhead({ server: server.url, signer: secretKeySigner(randomBytes(32)) })
    return { client, kept: new Map(), deleted: new Set() }
  })
  for (const end = Date.now() + seconds * 1000; Date.now() < end; counts.kills++) {
    const crash = new AbortController()
    const kill = async (): Promise<void> => {
      await sleep(randomInt(300, 4000))
      // The signal is sent before the requests are given up, so it finds them under way.
      const killed = server.kill()
      crash.abort()
      await killed
    }
    await Promise.all([kill(), ...users.map((user) => workUntil(crash.signal, user))])
    await server.restart()
  }
  const storage = async (): Promise<Stats["storage"]> =>
    ((await (await fetch(`${server.url}/api/stats`)).json()) as Stats).storage
  // An interrupted upload whose chunks had all arrived commits by itself after the restart.
  await sleep(5000)
  const held = await Promise.all(users.map(check))
  const { files, bytes, dedupSavedBytes } = await storage()
  const total = (field: "files" | "used"): number => held.reduce((sum, user) => sum + user[field], 0)
  if (files !== total("files") || bytes + dedupSavedBytes !== total("used")) throw new Error("The totals do not add up")
  if (counts.uploads === 0) throw new Error("No upload was acknowledged, so nothing was shown")
  console.log(
    `Nothing was lost or revived: ${Object.entries(counts)
      .map(([name, n]) => `${n} ${name}`)
      .join(", ")}`,
  )
}

const seconds = Number(process.argv[2] ?? 300)
if (!(seconds > 0)) {
  console.error("Expected a number of seconds, as in: npm run test:crash -- 60")
  process.exit(2)
}
const settings = { RATE_LIMITS: "off", TRANSCODING: "off", TORRENT_MIN_SIZE: "1MB", USER_QUOTA: "1000GB" }
const server = await LocalServer.start({ settings })
try {
  await run(server, seconds)
} finally {
  await server.dispose()
}
