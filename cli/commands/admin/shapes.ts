import { Command, InvalidArgumentError, Option } from "commander"
import { type Listing, SeedheadAdmin } from "../../../client/index.ts"
import { type ServerOptions, signingClientFor, withServer } from "../../options.ts"
import { warn } from "../../output.ts"
import { type Columns, printRows } from "../../table.ts"

export function adminFor(options: ServerOptions): SeedheadAdmin {
  return new SeedheadAdmin(signingClientFor(options))
}

export function subcommand(name: string, description: string): Command {
  return withServer(new Command(name)).description(description)
}

/** A command whose first subcommand may be left out. */
export function group(name: string, description: string, first: Command, ...rest: Command[]): Command {
  const command = new Command(name).description(description).addCommand(first, { isDefault: true })
  for (const other of rest) command.addCommand(other)
  return command
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices)
}

export function requireId(text: string): number {
  if (!/^#?\d{1,15}$/.test(text)) throw new Error("Expected an id, which is a number")
  return Number(text.replace("#", ""))
}

function parseLimit(text: string): number {
  if (text === "all") return Number.POSITIVE_INFINITY
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Expected a number from 1 up, or all.")
  return Number(text)
}

async function* firstOf<Row>(rows: AsyncIterable<Row>, limit: number): AsyncGenerator<Row> {
  let count = 0
  for await (const row of rows) {
    if (count++ === limit) return warn(`There are more than ${limit}; --limit all shows them`)
    yield row
  }
}

/** Makes a command print a list. `open` gets its flags, with `limit` as the size of a page, and its arguments. */
export function listed<Row extends object, Flags>(
  command: Command,
  open: (admin: SeedheadAdmin, flags: Flags & { limit: number }, ...args: string[]) => Listing<Row>,
  columns: Columns<Row>,
): Command {
  return command
    .option("-n, --limit <count>", "the most rows to print, or all", parseLimit, 100)
    .action(async (): Promise<void> => {
      const options = command.opts<ServerOptions & { limit: number }>()
      const { server: _, json, limit, ...flags } = options
      const rows = open(adminFor(options), { ...(flags as Flags), limit: Math.min(limit + 1, 1000) }, ...command.args)
      await printRows({ json }, firstOf(rows, limit), columns)
    })
}
