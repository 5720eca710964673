import type { Stats } from "../../../client/index.ts"
import { formatSize } from "../../../protocol/quantities.ts"
import { clientFor, type ServerOptions } from "../../options.ts"
import { print } from "../../output.ts"
import { formatTime, tableOf } from "../../table.ts"
import { listed, subcommand } from "./shapes.ts"

function statsText({ storage, days, bill }: Stats): string {
  const totals = tableOf([storage], {
    USERS: ({ users }) => users,
    FILES: ({ files }) => files,
    BLOBS: ({ blobs }) => blobs,
    STORED: ({ bytes }) => formatSize(bytes),
    DERIVED: ({ derivedBytes }) => formatSize(derivedBytes),
    "SAVED BY DEDUP": ({ dedupSavedBytes }) => formatSize(dedupSavedBytes),
  })
  const byDay = tableOf(days, {
    DAY: ({ day }) => day,
    STORED: ({ stored }) => formatSize(stored),
    REQUESTS: ({ counts }) => counts.requests,
    UPLOADS: ({ counts }) => counts.uploads,
    UPLOADED: ({ counts }) => formatSize(counts.bytesUploaded),
    READS: ({ counts }) => counts.reads,
    SERVED: ({ counts }) => formatSize(counts.bytesServed),
    "CACHE HITS": ({ counts }) => counts.cacheHits,
  })
  if (!bill) return `${totals}\n\n${byDay}`
  const lines = tableOf([...bill.lines, { item: "Total", dollars: bill.total }], {
    "ESTIMATED BILL": ({ item }) => item,
    "USD A MONTH": ({ dollars }) => dollars.toFixed(2),
  })
  return `${totals}\n\n${byDay}\n\n${lines}\nNot measured: ${bill.notMeasured.join(", ")}`
}

export const stats = subcommand("stats", "show storage, use by day, and an estimate of the bill")
  .option("--days <count>", "how far back, up to 366; 30 by default", Number)
  .action(async (options: ServerOptions & { days?: number }): Promise<void> => {
    const data = await clientFor(options).stats(options)
    print(options, { data, text: statsText(data) })
  })

export const health = subcommand("health", "show each component's health; exits with 1 unless all are ok").action(
  async (options: ServerOptions): Promise<void> => {
    const data = await clientFor(options).health()
    const text = tableOf(Object.entries(data.components), {
      COMPONENT: ([name]) => name,
      STATUS: ([, { status }]) => status,
      MESSAGE: ([, { message }]) => message,
    })
    print(options, { data, text })
    if (data.status !== "ok") process.exitCode = 1
  },
)

export const audit = listed(
  subcommand("audit", "list admins' acts, newest first"),
  (admin, flags) => admin.audit(flags),
  {
    TIME: ({ at }) => formatTime(at),
    ACTOR: ({ actor }) => actor ?? "the server",
    STATUS: ({ status }) => status,
    ACTION: ({ action }) => action,
    DETAILS: ({ details }) => details,
  },
)
