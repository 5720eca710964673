import { statSync } from "node:fs"
import { join } from "node:path"
import { Command, Option } from "commander"
import { type ChunkCommand, create as createDescriptor, type Mask } from "../../../client/descriptor/index.ts"
import { writeWhole } from "../../../client/descriptor/scratch.ts"
import { signingClientFor, withServer } from "../../options.ts"
import { interruptible } from "../../signals.ts"
import { isStdout, jobsOption, parseCommand, parseMask, parseSizes, parseWrite, repeatable } from "./arguments.ts"

interface Options {
  cs?: number[]
  cw?: { chunkSize: number; folder: string }[]
  cc?: ChunkCommand[]
  mask: Mask
  output?: string
  "o:dir"?: string
  base?: string
  upload?: boolean
  server: string
  jobs?: number
  json?: boolean
}

const EXAMPLES = `
Sizes are powers of 1024: 1M, 1.5k, 10kb.

Examples:
  seedhead create photos --cw 8M,chunks
  seedhead create disk.img --cc '64M,/tmp,scp {file} backup:chunks/{name},0-9'
  seedhead create photos --upload --server https://media.example.com`

/** The descriptor takes the place of whatever is at `output`, which must not be a device or the data itself. */
function checkOutput(output: string, inputs: string[]): void {
  const existing = statSync(output, { throwIfNoEntry: false })
  if (!existing) return
  if (!existing.isFile()) throw new Error(`-o ${output} is not a file; for a folder, use --o:dir`)
  for (const input of inputs.filter((input) => !/^https?:/i.test(input))) {
    const { dev, ino } = statSync(input, { throwIfNoEntry: false }) ?? {}
    if (dev === existing.dev && ino === existing.ino) throw new Error(`-o ${output} would overwrite an input`)
  }
}

async function run(inputs: string[], options: Options): Promise<void> {
  const { cs, cw, cc, mask, base, jobs, json, output } = options
  const toStdout = isStdout(output)
  if (output && !toStdout) checkOutput(output, inputs)
  if (toStdout && json) throw new Error("-o - and --json both need standard output; choose one")
  const upload = options.upload ? signingClientFor(options) : undefined
  const commands = cc?.map((command) => ({ ...command, quiet: json || toStdout }))
  const { descriptor, text, name, written, url } = await interruptible((signal) =>
    createDescriptor(inputs, { chunkSizes: cs, write: cw, commands, upload, mask, base, jobs, signal }),
  )
  if (toStdout) {
    process.stdout.write(text)
    if (url) console.error(url)
    return
  }
  const path = output ?? join(options["o:dir"] ?? ".", name)
  await writeWhole(path, text)
  const { md5, size, files } = descriptor
  if (json) return console.log(JSON.stringify({ descriptor: path, md5, size, files, chunks: written, url }))
  if (url) console.error(`Wrote ${path}`)
  console.log(url ?? path)
}

export const create = withServer(new Command("create"))
  .description("describe files as one stream of chunks in a .bd file, and write, hand on or upload the chunks")
  .argument("<inputs...>", "files, folders or URLs")
  .option("--cs <size,…>", "add a chunk table of each size", repeatable(parseSizes))
  .option("--cw <size,dir>", "add a table and write its chunks to dir", repeatable(parseWrite))
  .option(
    "--cc <size,tmp,cmd[,range…]>",
    "add a table and run cmd on each chunk, with {file}, {name} and {size}; a tmp of mem feeds standard input",
    repeatable(parseCommand),
  )
  .option("-m, --mask <1-4>", "layout of chunk names", parseMask, 1)
  .option("-o, --output <file>", "where to write the descriptor; - is standard output")
  .addOption(new Option("--o:dir <dir>", "folder for the descriptor, under its usual name").conflicts("output"))
  .option("-b, --base <dir>", "record paths relative to this folder")
  .option("--upload", "store the chunks on the server, and print one URL to assemble from")
  .addOption(jobsOption("chunks in hand at once (default: 4, and 1 for --cc)"))
  .addHelpText("after", EXAMPLES)
  .action(run)
