import { mkdtempSync, rmSync } from "node:fs"
import { constants, tmpdir } from "node:os"
import { join } from "node:path"
import { Command } from "commander"
import { hasCode, hasStatus, SeedheadError } from "../../client/errors.ts"
import {
  type BlobDescriptor,
  downloadFile,
  fileSource,
  type Seedhead,
  type TransferOptions,
} from "../../client/node.ts"
import { formatSize } from "../../protocol/quantities.ts"
import {
  clientFor,
  parseCount,
  parseKey,
  parseServer,
  type ServerOptions,
  signingClientFor,
  withServer,
} from "../options.ts"
import { forEachInput, warn } from "../output.ts"

interface Options extends ServerOptions {
  pubkey?: string
  dryRun?: boolean
  concurrency: number
}

interface Route {
  from: Seedhead
  to: Seedhead
  /** Where a blob waits between its download and its upload. */
  folder: string
}

/** Server to server where that works, and else through this machine. */
async function copy(
  { from, to, folder }: Route,
  blob: BlobDescriptor,
  options: TransferOptions,
): Promise<BlobDescriptor & { via: string }> {
  const { sha256, type, visibility } = blob
  try {
    // Only its owner can fetch a private file.
    if (visibility !== "private") return { ...(await to.mirror(blob.url, { sha256 })), via: "mirror" }
  } catch (error) {
    if (!(error instanceof SeedheadError) || hasCode(error, "over-quota", "rate-limited", "network")) throw error
  }
  const path = join(folder, sha256)
  try {
    await downloadFile(from, sha256, path, options)
    return {
      ...(await to.upload({ ...fileSource(path), name: undefined }, { ...options, sha256, type, visibility })),
      via: "upload",
    }
  } finally {
    rmSync(path, { force: true })
  }
}

/** Listing is optional in Blossom. Without it everything is sent, which is slower but does no harm. */
async function hashesHeld(client: Seedhead): Promise<Set<string>> {
  const held = new Set<string>()
  try {
    for await (const { sha256 } of client.list()) held.add(sha256)
  } catch (error) {
    if (!hasStatus(error, 401, 403, 404, 405, 501)) throw error
  }
  return held
}

function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "seedhead-sync-"))
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }))
  for (const signal of ["SIGINT", "SIGTERM"] as const)
    process.on(signal, () => process.exit(128 + constants.signals[signal]))
  return folder
}

async function run(server: string, options: Options): Promise<void> {
  const to = signingClientFor(options)
  const from = clientFor({ server })
  if (from.server === to.server) throw new Error(`${server} is both the source and --server, the destination`)
  const held = await hashesHeld(to)
  const missing = new Map<string, BlobDescriptor>()
  let present = 0
  for await (const blob of from.list(options.pubkey)) {
    if (held.has(blob.sha256)) present++
    else missing.set(blob.sha256, blob)
  }

  const route = { from, to, folder: scratchFolder() }
  const failed = await forEachInput(
    [...missing.keys()],
    { ...options, limit: options.concurrency },
    async (hash, onProgress) => {
      const blob = missing.get(hash) as BlobDescriptor
      if (options.dryRun) return { data: blob, text: `${hash}  ${formatSize(blob.size)}` }
      const copied = await copy(route, blob, { onProgress })
      return { data: copied, text: copied.url }
    },
  )
  warn(`${missing.size - failed} ${options.dryRun ? "to copy" : "copied"}, ${present} already there, ${failed} failed`)
}

export const sync = withServer(new Command("sync"))
  .summary("copy all of a key's blobs from another server")
  .description("copy to --server every blob that a key has on another Blossom server; nothing is deleted")
  .argument("<source>", "the server to copy from", parseServer)
  .option("--pubkey <key>", "whose blobs to copy, as hex or npub (default: your own); the copies are yours", parseKey)
  .option("-n, --dry-run", "list what is missing and copy nothing")
  .option("-c, --concurrency <count>", "blobs copied at once", parseCount, 4)
  .addHelpText(
    "after",
    "\nSigns with NOSTR_SECRET_KEY.\n\nExample:\n  seedhead sync old.example.com --server media.example.com",
  )
  .action(run)
