import { Command, InvalidArgumentError } from "commander"
import { formatReport, judge, type Suite } from "./report.ts"
import { blobs } from "./suites/blobs.ts"
import { chunks } from "./suites/chunks.ts"
import { large } from "./suites/large.ts"
import { memory } from "./suites/memory.ts"
import { relay, relayGrowth } from "./suites/relay.ts"
import { scale } from "./suites/scale.ts"
import { tracker, trackerGrowth } from "./suites/tracker.ts"
import { video } from "./suites/video.ts"

const SUITES: Record<string, Suite> = {
  blobs,
  memory,
  chunks,
  large,
  scale,
  video,
  relay,
  "relay-growth": relayGrowth,
  tracker,
  "tracker-growth": trackerGrowth,
}
/** What `--url` runs unless told. The relay suites take it too, but leave their events behind. */
const FOR_ANY_SERVER = ["blobs"]

function parseOrigin(text: string): string {
  const url = URL.parse(text)
  if (!url || !/^(http|ws)s?:$/.test(url.protocol)) {
    throw new InvalidArgumentError("Expected a URL such as http://127.0.0.1:3000 or ws://127.0.0.1:7777.")
  }
  return url.origin.replace(/^ws/, "http")
}

function explain(error: unknown): string {
  if (error instanceof SuppressedError)
    return `${explain(error.suppressed)}\nCleaning up failed too: ${explain(error.error)}`
  return error instanceof Error ? error.message : String(error)
}

async function run(names: string[], { url, json }: { url?: string; json?: boolean }): Promise<void> {
  const byDefault = url ? FOR_ANY_SERVER : Object.keys(SUITES)
  const chosen = (names.length > 0 ? names : byDefault).map((name) => {
    const suite = SUITES[name]
    if (!suite) throw new Error(`There is no suite "${name}"; choose from ${Object.keys(SUITES).join(", ")}`)
    return { name, suite }
  })
  const interrupt = new AbortController()
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => interrupt.abort("interrupted"))
  for (const { name, suite } of chosen) {
    console.error(`Running ${name}…`)
    const report = await suite({ url, signal: interrupt.signal })
    console.log(
      json ? JSON.stringify({ suite: name, ...report, rows: report.rows.map(judge) }) : formatReport(name, report),
    )
  }
}

try {
  await new Command("npm run bench --")
    .argument("[suite...]", `${Object.keys(SUITES).join(", ")}; all unless named`)
    .option(
      "--url <url>",
      "measure this Blossom server or relay instead; blobs are deleted afterwards, events stay",
      parseOrigin,
    )
    .option("--json", "print one line of JSON for each suite")
    .action(run)
    .parseAsync()
} catch (error) {
  console.error(explain(error))
  process.exitCode = 1
}
