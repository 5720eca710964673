import { statSync } from "node:fs"
import { join } from "node:path"
import { Command, Option } from "commander"
import { hashOfFile } from "../../client/node/file-source.ts"
import { downloadFile, parseReference } from "../../client/node.ts"
import { DEFAULT_RELAYS } from "../../client/server-list.ts"
import { clientFor, namesFolder, parseCount, parseKey, parseRelay, type ServerOptions, withServer } from "../options.ts"
import { forEachInput } from "../output.ts"

interface Options extends ServerOptions {
  output?: string
  force?: boolean
  author?: string[]
  relay?: string[]
  concurrency: number
}

function addRelays(text: string, relays: string[] = []): string[] {
  return [...relays, ...(text.match(/[^\s,]+/g) ?? []).map(parseRelay)]
}

async function run(inputs: string[], options: Options): Promise<void> {
  const { output = ".", concurrency, relay, author = [] } = options
  if (output === "-")
    throw new Error("Bytes are verified before they are handed over, so --output must be a file or folder")
  const client = clientFor(options)
  const isFolder = namesFolder(output, inputs)
  const relays = relay?.length ? relay : DEFAULT_RELAYS

  await forEachInput(inputs, { ...options, limit: 1 }, async (input, onProgress) => {
    const reference = parseReference(input)
    const { sha256, extension, authors } = reference
    const path = isFolder ? join(output, sha256 + extension) : output
    const existing = statSync(path, { throwIfNoEntry: false })
    if (existing?.isFile() && !options.force) {
      const { size } = existing
      const held = await hashOfFile(path, {
        onBytes: (loaded) => onProgress({ phase: "verifying", loaded, total: size }),
      })
      if (held !== sha256) throw new Error(`${path} exists and holds something else; --force replaces it`)
      return { data: { path, sha256, size, url: null }, text: path }
    }
    const wanted = { ...reference, authors: [...new Set([...authors, ...author])] }
    return { data: await downloadFile(client, wanted, path, { concurrency, relays, onProgress }), text: path }
  })
}

export const download = withServer(new Command("download"))
  .summary("download and verify blobs")
  .description("download blobs in parallel ranges, check their hashes, and print their paths; run it again to resume")
  .argument("<blobs...>", "SHA-256 hashes, URLs or blossom: URIs")
  .option("-o, --output <path>", "file to write, or folder for <sha256>.<ext> (default: the current folder)")
  .option("-f, --force", "replace a file that exists")
  .option(
    "--author <key>",
    "also try the servers that this key lists; repeatable",
    (key: string, keys: string[] = []) => [...keys, parseKey(key)],
  )
  .addOption(
    new Option("--relay <url>", `relay to ask for those lists; repeatable (default: ${DEFAULT_RELAYS.join(", ")})`)
      .env("SEEDHEAD_RELAYS")
      .argParser(addRelays),
  )
  .option("-c, --concurrency <count>", "ranges fetched at once", parseCount, 4)
  .addHelpText(
    "after",
    `
Tries the URL or the URI's xs hints, then the authors' servers, then --server.

Examples:
  seedhead download <sha256> -o film.mp4
  seedhead download 'blossom:<sha256>.pdf?xs=cdn.example.com&as=<pubkey>'`,
  )
  .action(run)
