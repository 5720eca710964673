import { existsSync, readFileSync } from "node:fs"
import { mkdir, writeFile } from "node:fs/promises"
import { dirname, join } from "node:path"
import { Command, Option } from "commander"
import { parseReference } from "../../client/index.ts"
import { clientFor, namesFolder, type ServerOptions, withServer } from "../options.ts"
import { forEachInput } from "../output.ts"

interface Options extends ServerOptions {
  output?: string
  force?: boolean
  magnet?: boolean
}

async function run(inputs: string[], options: Options): Promise<void> {
  const { output = "." } = options
  if (output === "-") throw new Error("--output must be a file or folder")
  const client = clientFor(options)
  const isFolder = namesFolder(output, inputs)

  await forEachInput(inputs, { ...options, limit: 4 }, async (input, update) => {
    const { sha256 } = parseReference(input)
    const bytes = await client.torrent(sha256, {
      onProgress: ({ status, progress }) => update({ phase: status, share: progress, eta: null }),
    })
    const { infohash, magnet } = await client.info(sha256)
    if (!magnet) throw new Error("The server has the torrent but gives no magnet for it yet; try again")
    if (options.magnet) return { data: { sha256, infohash, magnet }, text: magnet }
    const path = isFolder ? join(output, `${sha256}.torrent`) : output
    if (!options.force && existsSync(path) && !readFileSync(path).equals(bytes)) {
      throw new Error(`${path} exists and holds something else; --force replaces it`)
    }
    await mkdir(dirname(path), { recursive: true })
    await writeFile(path, bytes)
    return { data: { sha256, infohash, magnet, path }, text: path }
  })
}

export const torrent = withServer(new Command("torrent"))
  .summary("save a blob's .torrent, or print its magnet link")
  .description("save each blob's .torrent and print its path, waiting while the server makes it")
  .argument("<blobs...>", "SHA-256 hashes, URLs or blossom: URIs")
  .option("-o, --output <path>", "file to write, or folder for <sha256>.torrent (default: the current folder)")
  .option("-f, --force", "replace a file that exists")
  .addOption(new Option("-m, --magnet", "print the magnet link and save nothing").conflicts(["output", "force"]))
  .action(run)
