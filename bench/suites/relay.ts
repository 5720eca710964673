import { measureFanOut } from "../relay/fan-out.ts"
import { LARGE, measureGrowth, measureGrowthOf, SMALL } from "../relay/growth.ts"
import { measureWritesWithRules } from "../relay/rules.ts"
import { CONNECTIONS, measureQueries, measureWrites, ROUNDS } from "../relay/throughput.ts"
import type { Report, Row, SuiteOptions } from "../report.ts"
import { startBareRelay, startSeedhead } from "../servers.ts"

/** The targets are Seedhead's own. */
function untargeted(rows: Row[]): Row[] {
  return rows.map((row) => ({ ...row, target: undefined }))
}

export async function relay({ url, signal }: SuiteOptions): Promise<Report> {
  await using cleanUp = new AsyncDisposableStack()
  const subject = url ? { name: new URL(url).host, url } : cleanUp.adopt(await startSeedhead(), ({ stop }) => stop())
  const bare = cleanUp.adopt(await startBareRelay(), ({ stop }) => stop())
  const pair = { subject: subject.url, baseline: bare.url, signal }
  const rows = [await measureWrites(pair), await measureQueries(pair), await measureFanOut(pair)]
  if (!url) rows.push(await measureWritesWithRules(signal))
  const method = `${CONNECTIONS} sockets but for fan-out, median (and range) of alternating rounds`
  return { method, subject: subject.name, baseline: bare.name, rows: url ? untargeted(rows) : rows }
}

export async function relayGrowth({ url, signal }: SuiteOptions): Promise<Report> {
  const rows = url ? untargeted(await measureGrowthOf(url, signal)) : await measureGrowth(signal)
  const [subject = "", baseline = ""] = [LARGE, SMALL].map((size) => `${size.toLocaleString("en")} events`)
  return { method: `one socket, median (and range) of ${ROUNDS} rounds`, subject, baseline, rows }
}
