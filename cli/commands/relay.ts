import { createReadStream } from "node:fs"
import { pipeline } from "node:stream/promises"
import { Command, InvalidArgumentError } from "commander"
import { hasStatus, parseJson } from "../../client/errors.ts"
import type { Seedhead } from "../../client/index.ts"
import { type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { fail, print, warn } from "../output.ts"
import { writePrivateFile } from "../private-file.ts"

interface ExportFlags extends ServerOptions {
  filter?: object
  since?: number
  until?: number
  force?: boolean
}

/** A time of day needs its zone, or the same command would export other events on another machine. */
const ISO_TIME = /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/

function parseTime(text: string): number {
  if (/^\d{1,10}$/.test(text)) return Number(text)
  const day = ISO_TIME.exec(text)?.[1]
  // Date takes 30 February for a day in March.
  if (day && new Date(day).toJSON()?.startsWith(day) && Date.parse(text) >= 0)
    return Math.floor(Date.parse(text) / 1000)
  throw new InvalidArgumentError("Expected Unix seconds, or a time such as 2026-03-01 or 2026-03-01T12:00Z.")
}

function parseObject(text: string): object {
  const value = parseJson(text)
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value
  throw new InvalidArgumentError(`Expected a JSON object, such as '{"kinds":[1]}'.`)
}

async function exportTo(path: string, options: ExportFlags): Promise<void> {
  const { since, until } = options
  const filter = { ...options.filter, ...(since !== undefined && { since }), ...(until !== undefined && { until }) }
  const pages = signingClientFor(options).exportEvents({ filter })
  if (path === "-") return pipeline(pages, process.stdout, { end: false })
  let exported = 0
  await writePrivateFile(path, options, async (write) => {
    for await (const page of pages) {
      exported += page.split("\n").length - 1
      await write(page)
    }
  })
  print(options, { data: { path, exported }, text: `${path}: ${exported} exported` })
}

async function importFrom(client: Seedhead, input: string, options: ServerOptions): Promise<void> {
  const name = input === "-" ? "standard input" : input
  const total = { stored: 0, skipped: 0, rejected: 0 }
  for await (const batch of client.importEvents(input === "-" ? process.stdin : createReadStream(input))) {
    total.stored += batch.stored
    total.skipped += batch.skipped
    total.rejected += batch.rejected.length
    for (const { line, reason } of batch.rejected) {
      process.exitCode = 1
      warn(`${name}:${line}: ${reason}`)
      if (options.json) console.log(JSON.stringify({ input, line, error: { code: "rejected", message: reason } }))
    }
  }
  const text = `${name}: ${total.stored} stored, ${total.skipped} skipped, ${total.rejected} rejected`
  print(options, { data: { input, ...total }, text })
}

const exportCommand = withServer(new Command("export"))
  .description("write the relay's events as JSONL, private messages included")
  .argument("[file]", "where to write; - is standard output", "-")
  .option("--filter <json>", "only events that match a NIP-01 filter", parseObject)
  .option("--since <time>", "only events from this time on, in Unix seconds or ISO 8601", parseTime)
  .option("--until <time>", "only events up to this time", parseTime)
  .option("-f, --force", "replace the file if it exists")
  .action(exportTo)

const importCommand = withServer(new Command("import"))
  .description("store the events of JSONL files, such as those of `strfry export`")
  .argument("[files...]", "what to read; - is standard input", ["-"])
  .action(async (inputs: string[], options: ServerOptions): Promise<void> => {
    const client = signingClientFor(options)
    for (const input of new Set(inputs)) {
      try {
        await importFrom(client, input, options)
      } catch (error) {
        if (hasStatus(error, 401, 403)) throw error
        fail(options, input, error)
      }
    }
  })

export const relay = new Command("relay")
  .description("export and import the relay's events, with an admin's key")
  .addCommand(exportCommand)
  .addCommand(importCommand)
