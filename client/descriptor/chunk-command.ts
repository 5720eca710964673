import { spawn } from "node:child_process"
import { once } from "node:events"
import { writeFile } from "node:fs/promises"
import { join } from "node:path"
import { pipeline } from "node:stream/promises"
import { Refusal } from "../../protocol/refusal.ts"
import { type Bytes, hasCode } from "./location.ts"
import { withScratch } from "./scratch.ts"
import { CHUNK_VARIABLES, toScript } from "./shell-template.ts"

export interface ChunkCommand {
  chunkSize: number
  /** A shell command, in which `{file}`, `{name}` and `{size}` stand for the chunk's. */
  command: string
  /** Where the chunk is kept while the command runs. Without it, the chunk is the command's standard input. */
  folder?: string
  /** Inclusive ranges of the chunk indexes to run it for; all, if there are none. */
  ranges?: [number, number][]
  /** Sends the command's standard output to standard error. */
  quiet?: boolean
}

interface NamedChunk {
  name: string
  size: number
  bytes: Bytes
}

export function checkCommand({ command, folder }: ChunkCommand): void {
  if (folder === undefined && /(?<!\$)\{file\}/.test(command)) {
    throw new Refusal("malformed", "{file} needs a temporary folder; without one the chunk goes to standard input")
  }
}

async function run(job: ChunkCommand, chunk: NamedChunk, file: string, signal?: AbortSignal): Promise<void> {
  const { name, size } = CHUNK_VARIABLES
  const child = spawn("sh", ["-c", toScript(job.command)], {
    env: { ...process.env, [CHUNK_VARIABLES.file]: file, [name]: chunk.name, [size]: String(chunk.size) },
    stdio: [file ? "ignore" : "pipe", job.quiet ? 2 : "inherit", "inherit"],
    signal,
  })
  const fed =
    child.stdin &&
    pipeline(chunk.bytes, child.stdin).catch((error) => {
      // A command is free to leave its input unread.
      const unread = ["EPIPE", "ECONNRESET", "ERR_STREAM_PREMATURE_CLOSE", "ERR_STREAM_DESTROYED"]
      if (!unread.some((code) => hasCode(error, code))) throw error
    })
  const [[code, killedBy]] = await Promise.all([once(child, "close"), fed])
  if (code !== 0) {
    throw new Refusal("internal", `The command for chunk ${chunk.name} ended with ${killedBy ?? `exit code ${code}`}`)
  }
}

export async function runOnChunk(job: ChunkCommand, chunk: NamedChunk, signal?: AbortSignal): Promise<void> {
  if (job.folder === undefined) return run(job, chunk, "", signal)
  // A folder of its own, so that removing the chunk afterwards cannot take a kept one of the same name.
  await withScratch(job.folder, async (scratch) => {
    const file = join(scratch, chunk.name)
    await writeFile(file, chunk.bytes)
    await run(job, chunk, file, signal)
  })
}
