import { Command } from "commander"
import * as toolkit from "../../../client/descriptor/index.ts"
import { interruptible } from "../../signals.ts"
import { isStdout, jobsOption, repeatable } from "./arguments.ts"

interface Options {
  search?: string[]
  dir?: string
  checkHash?: boolean
  sink?: string
  force?: boolean
  jobs?: number
  json?: boolean
}

const ALWAYS_HASHED = "accepted, though hashes are always checked here"
const TREE = "examine the assembled files in this folder"

function reader(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .argument("<descriptor>", "a .bd file or its URL, or the URL that create --upload printed")
    .argument("[chunks...]", "chunks, or folders of them, as paths or URLs (default: beside the descriptor, and here)")
    .option("-s, --search <dir>", "one more place to look for chunks; repeatable", repeatable(String))
    .addOption(jobsOption("chunks in hand at once (default: 4)"))
    .option("--json", "print the result as JSON")
}

function common(chunks: string[], { search = [], dir, jobs }: Options, signal: AbortSignal): toolkit.VerifyOptions {
  return { from: [...chunks, ...search], folder: dir, jobs, signal }
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`
}

function conclude<Result extends { faults: toolkit.Fault[] }>(result: Result, line: string, json = false): void {
  const ok = result.faults.length === 0
  if (!ok) process.exitCode = 1
  if (json) console.log(JSON.stringify({ ok, ...result }))
  else if (ok) console.log(line)
  else console.error([...result.faults.map(toolkit.describeFault), `seedhead: ${line}`].join("\n"))
}

function report(result: toolkit.Report, verdict: string, json?: boolean): void {
  const { chunks, files, faults } = result
  const subjects = [...(chunks || !files ? [count(chunks, "chunk")] : []), ...(files ? [count(files, "file")] : [])]
  const subject = subjects.join(" and ")
  conclude(result, result.ok ? `${subject} ${verdict}` : `${count(faults.length, "fault")} in ${subject}`, json)
}

export const verify = reader("verify", "hash a descriptor's chunks, the files that they make and the whole stream")
  .option("-d, --dir <dir>", TREE)
  .option("--check-hash", ALWAYS_HASHED)
  .action(async (source: string, chunks: string[], options: Options): Promise<void> => {
    const result = await interruptible((signal) => toolkit.verify(source, common(chunks, options, signal)))
    report(result, "verified", options.json)
  })

export const check = reader("check", "see that each of a descriptor's chunks is there, at its size")
  .option("-d, --dir <dir>", TREE)
  .option("--check-hash", "also read and hash each one")
  .action(async (source: string, chunks: string[], options: Options): Promise<void> => {
    const hash = options.checkHash
    const result = await interruptible((signal) => toolkit.check(source, { ...common(chunks, options, signal), hash }))
    report(result, hash ? "present, with the right hash" : "present", options.json)
  })

export const assemble = reader("assemble", "rebuild the files of a descriptor from its chunks")
  .option("-d, --dir <dir>", "folder for the files (default: here, unless there is a sink)")
  .option("--sink <file>", "write the raw stream to this file; - is standard output")
  .option("--force", "replace files in the folder that have other content")
  .option("--check-hash", ALWAYS_HASHED)
  .action(async (source: string, chunks: string[], options: Options): Promise<void> => {
    const { dir, force, json } = options
    const toStdout = isStdout(options.sink)
    if (toStdout && json) throw new Error("--sink - and --json both need standard output; choose one")
    // A closed pipe fails the write too, which is where it is reported.
    if (toStdout) process.stdout.on("error", () => {})
    const sink = toStdout ? process.stdout : options.sink
    try {
      const { md5, size, files } = await interruptible((signal) =>
        toolkit.assemble(source, { ...common(chunks, options, signal), sink, force }),
      )
      const places = [dir, options.sink].filter(Boolean).join(" and ") || "."
      const line = `${count(files.length, "file")}, ${count(size, "byte")}, assembled in ${places}`
      if (!toStdout) conclude({ md5, size, files, faults: [] }, line, json)
    } catch (error) {
      if (!(error instanceof toolkit.AssemblyError)) throw error
      const outcome = toStdout ? "the output is not to be trusted" : "nothing was assembled"
      conclude({ faults: error.faults }, `${count(error.faults.length, "fault")}; ${outcome}`, json)
    }
  })
