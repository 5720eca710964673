import { randomBytes } from "node:crypto"
import { setTimeout as sleep } from "node:timers/promises"
import { Seedhead, secretKeySigner } from "../../client/node.ts"
import type { Page } from "../../protocol/admin.ts"
import { unixNow } from "../../protocol/quantities.ts"
import type { RuleRequest, RuleRun } from "../../protocol/rules.ts"
import type { Row } from "../report.ts"
import { startBareRelay, startSeedhead } from "../servers.ts"
import { Corpus } from "./corpus.ts"
import { measureWrites } from "./throughput.ts"

const READY_MADE = ["keep-media", "stream-videos"]
const PATIENCE_MS = 60_000

/** Every sort of condition. The first two each match one write in 200, and the rest none. */
function filtersFor(strangers: Corpus): RuleRequest["filter"][] {
  return [
    { "#t": [strangers.topic(0)] },
    { search: "w1" },
    { search: "seedhead video" },
    { authors: strangers.authors },
    { "#p": strangers.authors },
    { kinds: [1], "#t": ["video", "music"] },
    { kinds: [20, 1063] },
    { kinds: [1111], "#k": ["21"], since: unixNow() },
  ]
}

/** Fails unless ten rules are on, and those that should have acted did. */
async function requireRuns(admin: Seedhead, signal: AbortSignal): Promise<void> {
  const { items } = await admin.api<Page<RuleRequest>>("GET", "/api/admin/rules")
  if (items.filter(({ enabled }) => enabled).length !== 10) throw new Error("There were not ten rules on")
  const deadline = performance.now() + PATIENCE_MS
  for (const name of ["bench-0", "bench-1"]) {
    const runs = (): Promise<Page<RuleRun>> => admin.api("GET", `/api/admin/rules/${name}/runs`)
    while (!(await runs()).items.some(({ state }) => state === "done")) {
      if (performance.now() > deadline) throw new Error(`The rule ${name} acted on none of the writes`)
      await sleep(200, undefined, { signal })
    }
  }
}

/** On a fresh pair of relays, so that the stores are as small as for the plain writes. */
export async function measureWritesWithRules(signal: AbortSignal): Promise<Row> {
  await using cleanUp = new AsyncDisposableStack()
  const signer = secretKeySigner(randomBytes(32))
  const settings = { ADMIN_PUBKEYS: await signer.getPublicKey() }
  const subject = cleanUp.adopt(await startSeedhead({ settings }), ({ stop }) => stop())
  const bare = cleanUp.adopt(await startBareRelay(), ({ stop }) => stop())
  const admin = new Seedhead({ server: subject.url, signer })
  for (const name of READY_MADE) await admin.api("PATCH", `/api/admin/rules/${name}`, { enabled: true })
  for (const [n, filter] of filtersFor(new Corpus("strangers", 100, 0)).entries()) {
    const rule: RuleRequest = { filter, membersOnly: false, actions: ["mirror", "pin"] }
    await admin.api("PUT", `/api/admin/rules/bench-${n}`, rule)
  }
  const row = await measureWrites({ subject: subject.url, baseline: bare.url, signal }, "writes/s, ten rules on")
  await requireRuns(admin, signal)
  return row
}
