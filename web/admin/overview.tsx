import type { VNode } from "preact"
import type { Health, P2pStats, Stats } from "../../client/index.ts"
import type { Bill, Counter, Day } from "../../protocol/stats.ts"
import { formatCount, formatPeriod, formatSize } from "../format.ts"
import { Facts } from "../ui/data.tsx"
import { useLoad } from "../ui/loading.ts"
import { Badge, Loaded, Note } from "../ui/states.tsx"
import { Chart } from "./chart.tsx"
import { capitalised, type SectionProps } from "./section.ts"

const SPAN = 30
const TONES = { ok: "good", degraded: "warn", down: "bad" } as const

export function Overview({ client }: SectionProps): VNode {
  const stats = useLoad((signal) => client.stats({ days: SPAN, signal }), [])
  const health = useLoad((signal) => client.health({ signal }), [])
  const p2p = useLoad((signal) => client.p2pStats({ signal }), [])
  return (
    <>
      <Loaded load={stats}>{(value) => <Use stats={value} />}</Loaded>
      <div class="columns">
        <section class="card stack tight">
          <h2>Health</h2>
          <Loaded load={health}>{(value) => <Components health={value} />}</Loaded>
        </section>
        {stats.value?.bill && <Estimate bill={stats.value.bill} />}
        <section class="card stack tight">
          <h2>Torrents</h2>
          <Loaded load={p2p}>{(value) => <Swarms p2p={value} />}</Loaded>
        </section>
      </div>
    </>
  )
}

function Use({ stats: { storage, days } }: { stats: Stats }): VNode {
  const total = (counter: Counter): number => days.reduce((sum, { counts }) => sum + counts[counter], 0)
  const lookups = total("cacheHits") + total("cacheMisses")
  const figures = {
    Stored: formatSize(storage.bytes),
    Files: formatCount(storage.files),
    Users: formatCount(storage.users),
    "Saved by dedup": formatSize(storage.dedupSavedBytes),
    ...(lookups > 0 && { "Cache hits": `${Math.round((100 * total("cacheHits")) / lookups)}%` }),
  }
  const [common, jobsOf] = [
    { days, span: SPAN },
    (field: "done" | "seconds") =>
      ({ jobs }: Day): number =>
        Object.values(jobs).reduce((sum, kind) => sum + kind[field], 0),
  ]
  return (
    <>
      <dl class="figures">
        {Object.entries(figures).map(([label, value]) => (
          <div key={label} class="card">
            <dt class="small muted">{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <div class="columns">
        <Chart {...common} title="Requests" of={({ counts }) => counts.requests} format={formatCount} />
        <Chart {...common} title="Served" of={({ counts }) => counts.bytesServed} format={formatSize} />
        <Chart {...common} title="Uploaded" of={({ counts }) => counts.bytesUploaded} format={formatSize} />
        <Chart {...common} title="Stored" of={({ stored }) => stored} format={formatSize} level />
        <Chart {...common} title="Jobs done" of={jobsOf("done")} format={formatCount} />
        <Chart {...common} title="Job time" of={jobsOf("seconds")} format={formatPeriod} />
      </div>
    </>
  )
}

function Components({ health }: { health: Health }): VNode {
  const components = Object.entries(health.components)
  return (
    <>
      <Facts
        facts={components.map(([name, { status }]) => [
          capitalised(name),
          <Badge key={name} tone={TONES[status]}>
            {status}
          </Badge>,
        ])}
      />
      {components.map(
        ([name, { status, message }]) =>
          message && (
            <Note key={name} tone={TONES[status]}>
              {message}
            </Note>
          ),
      )}
    </>
  )
}

function Estimate({ bill }: { bill: Bill }): VNode {
  const dollars = (amount: number): string => `$${amount.toFixed(2)}`
  return (
    <section class="card stack tight">
      <div class="row apart">
        <h2>Estimated bill</h2>
        <strong>{dollars(bill.total)} a month</strong>
      </div>
      <Facts facts={bill.lines.map(({ item, dollars: amount }) => [item, dollars(amount)])} />
      <p class="small muted">
        From {formatCount(Math.ceil(bill.days), "day")} of use. Not measured: {bill.notMeasured.join(", ")}.
      </p>
    </section>
  )
}

function Swarms({ p2p: { torrents, tracker, seeders } }: { p2p: P2pStats }): VNode {
  const counts = {
    Torrents: torrents,
    Swarms: tracker.swarms,
    Seeding: tracker.seeders,
    Downloading: tracker.leechers,
    "Browser sockets": tracker.sockets,
    "Seeders reporting": seeders.length,
  }
  return <Facts facts={Object.entries(counts).map(([label, count]) => [label, formatCount(count)])} />
}
